// The timing model. These are assumptions, fixed so that figures compare from one version to the next.

/** At `nominal`. A slower processor multiplies these three. */
export const INSTRUCTION_NS = 10
export const SPI_TRANSACTION_NS = 100_000
export const SET_MODE_NS = 3_000

/** The runtime's main loop runs this often when nothing else wakes it. */
export const TICK_NS = 10e6
export const WATCHDOG_NS = 5e9

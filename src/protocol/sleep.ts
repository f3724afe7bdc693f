// When a tag's radio sleeps, and when its microcontroller does. The host's battery estimate follows the same rules.

/** Putting the chip to sleep, or one housekeeping task, at `cpuFactor` 1. */
export const SLEEP_WORK_MS = 2
export const CRYSTAL_START_MS = 7
/** Writing the chip's whole set-up and the TX data of the next frame, at `cpuFactor` 1. */
export const SET_UP_MS = 15

/** From the wake signal to a radio that is ready. */
export function wakeMs(cpuFactor: number): number {
    return CRYSTAL_START_MS + SET_UP_MS * cpuFactor
}

export function sleepPays(gapMs: number, cpuFactor: number): boolean {
    return gapMs > wakeMs(cpuFactor) + 3 * SLEEP_WORK_MS * cpuFactor + 10
}

/**
 * How early a woken tag listens for a sync. It slept by the board's clock, which counts whole milliseconds
 * and may run 100 ppm from the sender's.
 */
export function syncWindowMs(sleptMs: number): number {
    return 2 + sleptMs / 10000
}

/** The least time between fixes for standby: 10 s, less what a schedule's rounding may take off. */
export const STANDBY_GAP_MS = 9950
/** A tag stays out of standby for this long after power-on and after each pause, so that it can be reached. */
export const STAY_AWAKE_MS = 30000
/** After a standby, a tag on WiFi takes no turn before this uptime, so that it has joined and connected. */
export const WIFI_READY_MS = 4500

/** From the end of a standby until the tag can take a turn: the boot loader, the runtime and the program's own start. */
export function bootMs(cpuFactor: number, usesWifi: boolean): number {
    return usesWifi ? WIFI_READY_MS + 300 : 1450 + 150 * cpuFactor
}

/** How long before its slot a tag aims to be ready. The sleep timer varies from one standby to the next. */
export function standbyMarginMs(gapMs: number): number {
    return 150 + gapMs / 200
}

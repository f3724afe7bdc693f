// What the emulator knows of the inside of one build of the VM. Offsets and addresses are from its
// disassembly, and hold for the VM with this hash only.

export const VM_SHA256 = "a56742b09dd4bfe278815676ac94231ed4f8995cee6260818f5d758d8ab6ee1d"

/** `devs_ctx_t`, a running program. */
export const CONTEXT = { pinCount: 74, self: 88, args: 96, image: 228, frame: 232, fiber: 236, pins: 296 }
/** `devs_fiber_t` */
export const FIBER = { doneFlag: 8, waitKind: 16, frame: 40, context: 44 }
export const WAIT_FOR_FLAG = 5
/** `devs_activation_t`, one call of a function. */
export const FRAME = { pc: 4, caller: 12, function: 16 }
/** `devs_pin_state_t` */
export const PIN = { size: 24, gpio: 13, mode: 14 }
/** An image's header and its table of functions. */
export const IMAGE = { functionsStart: 32, functionSize: 16 }
export const HEAP_BYTES = 64 * 1024

export const STATIC = {
    deviceId: 30528,
    clockOriginUs: 32232,
    boardConfig: 33820,
    boardConfigReady: 33840,
    nextAnnounceUs: 34940,
    lastMillisecondUs: 34944,
    uptimeMs: 34952,
    /** The data and the stack lie below this address. */
    end: 101344,
}

/** The VM leaves its first kilobyte unused. The added code and the host meet there. */
export const SHARED = {
    /** Instructions since the host last called. */
    count: 512,
    watchdogCount: 516,
    startMs: 520,
    instructionMs: 528,
    profiling: 536,
    transferDone: 540,
    /** Room for a result. */
    result: 544,
}

/** The built-in functions that the PC's VM lacks and the host supplies, with their numbers of parameters. */
export const HOST_BUILT_INS = {
    fun5_DeviceScript_spiConfigure: 1,
    fun2_DeviceScript_spiXfer: 1,
    fun3_DeviceScript__i2cTransaction: 1,
    meth1_GPIO_setMode: 1,
    prop_GPIO_value: 3,
    target_standby: 1,
}

export const INTERNALS = [
    "devs_arg_int",
    "devs_bufferish_data",
    "devs_buffer_is_writable",
    "devs_fiber_sleep",
    "devs_ret_int",
    "devs_throw_range_error",
    "jd_settings_set_bin",
] as const

type Exported =
    | (typeof INTERNALS)[number]
    | "__wasm_call_ctors"
    | "emscripten_stack_init"
    | "stackRestore"
    | "malloc"
    | "free"
    | "jd_em_init"
    | "jd_em_process"
    | "jd_em_frame_received"
    | "jd_em_devs_deploy"
    | "jd_em_tcpsock_on_event"

export type VmExports = Record<Exported, (...args: number[]) => number> & { memory: { buffer: ArrayBuffer } }

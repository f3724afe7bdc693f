// The chip's life: power, resets, its system clock, and deep sleep with what is lost in it.
import { type Core, OTP, Timer } from "./core.js"
import { CURRENT_MA } from "./energy.js"
import { CLOCK, PMSC1, REG, type Register, STATUS } from "./registers.js"

/** From power, the end of a reset or a wake signal until the crystal runs. */
const CRYSTAL_START_NS = 4_000_000
const PLL_LOCK_NS = 5000
/** Erratum PMSC-1: a shorter signal does not wake the chip. */
export const WAKE_SIGNAL_NS = 500_000
/** 19.2 MHz against the PLL's 124.8 MHz. */
const CRYSTAL_SPEED = 1 / 6.5
const PPM_PER_TRIM_STEP = -1.5
const MIDDLE_TRIM = 0x10

const ON_WAKE = { LEUI: 1 << 3, LDC: 1 << 6, PRES_SLEEP: 1 << 8, LLDE: 1 << 11, LLDO: 1 << 12 } as const
export const SLEEP = { ENABLE: 1 << 0, WAKE_PIN: 1 << 1, WAKE_SPI: 1 << 2, WAKE_CNT: 1 << 3 } as const
const SLEEP_COUNTER_ENABLE = 1

/** The always-on block survives a soft reset and any sleep. */
const alwaysOn = (register: Register): number => (register.file === REG.AON_WCFG.file ? register.kept : 0)

export class Power {
    /** `down` is unpowered or held in reset. Only a chip that is `awake` answers on the bus. */
    state: "down" | "starting" | "awake" | "asleep" = "down"
    /** From when the PLL drives the system clock. */
    pllFromNs = Infinity
    /** What the counter starts from. A real chip's starts from 0; this stands for time that passed before. */
    counterStartTicks = 0
    private readonly timer: Timer

    /** `halt` ends any sending and receiving, and resets the receiver. */
    constructor(
        private readonly core: Core,
        private readonly halt: () => void,
    ) {
        this.timer = new Timer(core.clock)
    }

    shutDown(currentMa: number): void {
        this.enter("down", currentMa)
    }

    startUp(): void {
        this.enter("starting", CURRENT_MA.starting)
        this.timer.set(this.core.clock.nowNs + CRYSTAL_START_NS, () => {
            this.restart(() => 0)
            this.core.status.raise(STATUS.SLP2INIT | STATUS.CPLOCK)
        })
    }

    /** PMSC_CTRL0 itself stays as the host wrote it until the reset ends. */
    softReset(): void {
        this.halt()
        this.restart(register => (register === REG.PMSC_CTRL0 ? register.length : alwaysOn(register)))
    }

    /** Follows SYSCLKS and the crystal's trim. */
    clocksChanged(): void {
        const { bank, clock, counter } = this.core
        const onCrystal = (bank.get(REG.PMSC_CTRL0) & 3) === CLOCK.CRYSTAL
        if (onCrystal !== (this.pllFromNs === Infinity)) {
            this.pllFromNs = onCrystal ? Infinity : clock.nowNs + PLL_LOCK_NS
            this.core.energy.draw(onCrystal ? CURRENT_MA.starting : CURRENT_MA.idle)
        }
        const rightTrim = this.core.otpWord(OTP.TRIM) & 31 || MIDDLE_TRIM
        const trimPpm = ((bank.get(REG.FS_XTALT) & 31) - rightTrim) * PPM_PER_TRIM_STEP
        counter.retune(clock.nowNs, trimPpm, onCrystal ? CRYSTAL_SPEED : 1)
    }

    /** Does nothing unless SLEEP_EN is set. */
    sleep(): void {
        const { bank } = this.core
        const config = bank.get(REG.AON_CFG0)
        if (!(config & SLEEP.ENABLE)) return
        if (config & SLEEP.WAKE_CNT && bank.get(REG.AON_CFG1) & SLEEP_COUNTER_ENABLE)
            throw this.core.unmodelled("waking by the sleep timer")
        this.enter("asleep", CURRENT_MA.deepSleep)
    }

    /** A wake signal has lasted long enough. */
    wake(source: number): void {
        if (this.state !== "asleep" || !(this.core.bank.get(REG.AON_CFG0) & source)) return
        this.enter("starting", CURRENT_MA.starting)
        this.timer.set(this.core.clock.nowNs + CRYSTAL_START_NS, () => this.resume())
    }

    private enter(state: Power["state"], currentMa: number): void {
        this.halt()
        this.timer.cancel()
        this.state = state
        this.core.energy.draw(currentMa)
    }

    private restart(keep: (register: Register) => number): void {
        const { core } = this
        core.bank.reset(keep)
        core.status.reset()
        core.settingsChanged()
        core.hasLde = false
        const eui = core.bank.bytes(REG.EUI)
        for (let i = 0; i < eui.length; i++) eui[i] = core.otpWord(OTP.EUI + (i >> 2)) >>> (8 * (i & 3))
        this.state = "awake"
        this.pllFromNs = Infinity
        core.energy.draw(CURRENT_MA.starting)
        this.clocksChanged()
        core.counter.restart(core.clock.nowNs, this.counterStartTicks)
    }

    private resume(): void {
        const { core } = this
        const { bank } = core
        const onWake = bank.get(REG.AON_WCFG)
        this.restart(onWake & ON_WAKE.LDC ? register => register.kept : alwaysOn)
        // An erratum in the manual: TX_ANTD comes back as the high byte of LDE_RXANTD.
        bank.set(REG.TX_ANTD, bank.get(REG.LDE_RXANTD) >> 8)
        if (!(onWake & ON_WAKE.LEUI)) bank.set(REG.EUI, 0)
        if (!(onWake & ON_WAKE.PRES_SLEEP))
            bank.set(REG.PMSC_CTRL1, (bank.get(REG.PMSC_CTRL1) & ~PMSC1.ATXSLP) >>> 0)
        if (onWake & ON_WAKE.LLDO) bank.set(REG.LDOTUNE, core.otpLdoTune)
        core.hasLde = !!(onWake & ON_WAKE.LLDE)
        core.status.raise(core.hasLde ? STATUS.CPLOCK : STATUS.CPLOCK | STATUS.SLP2INIT)
    }
}

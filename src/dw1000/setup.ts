// From any state to a chip that is ready to send and receive, and into and out of deep sleep.
import { BootStep, noteDone, requireDone } from "../boot-order.js"
import { RadioConfig } from "../protocol/air-time.js"
import {
    BusSpeed,
    claimPins,
    holdChipSelect,
    holdReset,
    millis,
    onRp2040,
    read,
    setBusSpeed,
    waitUntil,
    write,
} from "./bus.js"
import { clearFlags, command, requireSetUp, SET_UP_MARK } from "./control.js"
import { FaultKind, RadioFault, requireDw1000 } from "./fault.js"
import { usePieces } from "./pieces.js"
import { setUpReceiver } from "./receiver.js"
import { Clocks, OtpWord, Register, Status, SysCtrl } from "./registers.js"
import { setUpTransmitter } from "./transmitter.js"
import { frameControl, tune } from "./tuning.js"

export interface ChipOptions {
    radio: RadioConfig
    /** The most that will be read of any frame. */
    frameBytes: number
    /** An external amplifier, switched by GPIO 4 to 6. */
    amplifier: boolean
    /** Frames go to and from the chip in short transfers. */
    inPieces: boolean
}

/** What the factory stored: the sensors' readings at 3.3 V and at 23 degrees, 0 if nothing. */
export let voltageReference = 0
export let temperatureReference = 0
/** DEV_ID as last read. */
export let chipId = 0
export let asleep = false

let options: ChipOptions
let ldoCalibrated = false
let crystalTrim = 0

/** The crystal takes about 4 ms to start; the rest covers a clock that counts whole milliseconds. */
const START_UP_MS = 6

/**
 * Chip select low for over 500 us wakes the chip (erratum PMSC-1). The rate of the bus stays as it is: changing
 * it makes an ESP32 build the whole bus again.
 */
export async function wakeCrystal(busHz: BusSpeed): Promise<void> {
    await holdChipSelect(Register.DEV_ID, busHz)
    await waitUntil(millis() + START_UP_MS)
    asleep = false
}

/** At least a millisecond. */
async function pause(): Promise<void> {
    await waitUntil(millis() + 2)
}

async function identify(): Promise<void> {
    chipId = await read(Register.DEV_ID, 4)
    requireDw1000(chipId)
}

async function softReset(): Promise<void> {
    await write(Register.PMSC_CTRL0, 2, Clocks.Crystal)
    await write(Register.PMSC_CTRL1, 2, 0)
    // The always-on block outlives a reset, and may hold a sleep set-up.
    await write(Register.AON_WCFG, 2, 0)
    await write(Register.AON_CFG0, 1, 0)
    await saveToAlwaysOn()
    await write(Register.PMSC_SOFTRESET, 1, 0x00)
    await pause()
    await write(Register.PMSC_SOFTRESET, 1, 0xf0)
}

async function saveToAlwaysOn(): Promise<void> {
    await write(Register.AON_CTRL, 1, 0x00)
    await write(Register.AON_CTRL, 1, 0x02)
}

async function readOtp(word: OtpWord): Promise<number> {
    await write(Register.OTP_ADDR, 2, word)
    await write(Register.OTP_CTRL, 1, 0x03)
    await write(Register.OTP_CTRL, 1, 0x00)
    return await read(Register.OTP_RDAT, 4)
}

/** The program that finds the first path. Without it no frame is ever good. It needs 150 us to load. */
async function loadLde(): Promise<void> {
    await write(Register.PMSC_CTRL0, 2, Clocks.LoadingLde)
    await write(Register.OTP_CTRL, 2, 0x8000)
    await pause()
}

/** Resets the chip and loads its calibration. It stays off the air. Throws a RadioFault if it is no DW1000. */
export async function resetChip(): Promise<void> {
    claimPins()
    const slow = onRp2040 ? BusSpeed.SlowOnRp2040 : BusSpeed.Slow
    setBusSpeed(slow)
    holdReset(true)
    await pause()
    holdReset(false)
    await waitUntil(millis() + START_UP_MS)
    // Where RSTn is not wired, the chip may still be asleep.
    await wakeCrystal(slow)
    await identify()
    await softReset()
    // The mark comes first, so that a brown-out at any later step wipes it.
    await write(Register.PANADR, 4, SET_UP_MARK)

    await write(Register.PMSC_CTRL0, 2, Clocks.Crystal)
    ldoCalibrated = ((await readOtp(OtpWord.LdoTune)) & 0xff) !== 0
    if (ldoCalibrated) await write(Register.OTP_SF, 1, 0x02)
    crystalTrim = (await readOtp(OtpWord.CrystalTrim)) & 0x1f || 0x10
    voltageReference = (await readOtp(OtpWord.Voltage)) & 0xff
    temperatureReference = (await readOtp(OtpWord.Temperature)) & 0xff
    await loadLde()
    await write(Register.PMSC_CTRL0, 2, Clocks.Automatic)
    await write(Register.AON_CFG1, 1, 0)
    setBusSpeed(BusSpeed.Fast)
    noteDone(BootStep.ResetChip)
}

export async function configureChip(chosen: ChipOptions): Promise<void> {
    requireDone(BootStep.ResetChip, "configureChip")
    options = chosen
    usePieces(chosen.inPieces)
    await writeSetUp()
    noteDone(BootStep.ConfigureChip)
}

/** From any state to an idle chip with other radio settings. Its counter begins again. */
export async function retuneChip(radio: RadioConfig): Promise<void> {
    await resetChip()
    options.radio = radio
    await writeSetUp()
}

async function writeSetUp(): Promise<void> {
    const radio = options.radio
    // PLLLDT, which the lock flags need.
    await write(Register.EC_CTRL, 1, 0x04)
    await write(Register.FS_XTALT, 1, 0x60 | crystalTrim)
    await tune(radio)
    if (options.amplifier) {
        await write(Register.GPIO_MODE, 4, ((await read(Register.GPIO_MODE, 4)) & 0xffffc0) | 0x54000)
        await write(Register.PMSC_TXFSEQ, 2, 0)
    }
    await setUpTransmitter(frameControl(radio))
    await setUpReceiver(options.frameBytes)
    // Erratum TX-1: without its clock forced on, the transmitter can drop a send that is started just in time.
    // It stays on while the chip is awake, which saves two transactions a frame.
    await write(Register.PMSC_CTRL0, 2, Clocks.TransmitterForced)
    // Starting and stopping at once sends nothing, but loads the SFD.
    await command(SysCtrl.TXSTRT | SysCtrl.TRXOFF)
    await requireSetUp()
    await clearFlags(Status.ALL_LATCHED)
}

/** Deep sleep, from idle. The counter stops, so no stamp from before means anything after. */
export async function sleepChip(): Promise<void> {
    const RESTORE_AND_LOAD_LDE = 0x0840
    const LOAD_LDO = 0x1000
    const WAKE_ON_CHIP_SELECT = 0x05
    // A pending interrupt would keep it awake.
    await clearFlags(Status.ALL_LATCHED)
    await write(Register.PMSC_CTRL0, 2, Clocks.Automatic)
    await write(Register.AON_WCFG, 2, RESTORE_AND_LOAD_LDE | (ldoCalibrated ? LOAD_LDO : 0))
    await write(Register.AON_CFG0, 1, WAKE_ON_CHIP_SELECT)
    await saveToAlwaysOn()
    asleep = true
}

/** Sleep loses TX_ANTD and registers that the manual does not list, so all of them are written again. */
export async function wakeChip(): Promise<void> {
    await wakeCrystal(BusSpeed.Fast)
    await identify()
    if ((await read(Register.PANADR, 4)) !== SET_UP_MARK)
        throw new RadioFault(FaultKind.LostSetUp, "the radio was reset in its sleep; check its supply")
    await writeSetUp()
}

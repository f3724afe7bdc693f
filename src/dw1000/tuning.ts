// The registers that depend on the radio settings, from the user manual's tables. The reset values do not
// do, even for the default channel. Tables are `hex` literals, which stay in flash.
import { RadioConfig, sfdSymbols } from "../protocol/air-time.js"
import { write } from "./bus.js"
import { Register, SysCfg } from "./registers.js"

/**
 * Channels 1 to 5 and 7, little-endian: FS_PLLCFG, RF_TXCTRL, FS_PLLTUNE, RF_RXCTRLH, TC_PGDELAY.
 * Channel 5 has the values of manuals 2.16 and 2.18, which remove spurs.
 */
const CHANNELS = hex`
    07040009 405c0000 1e d8 c9
    08054008 a05c0400 26 d8 c2
    09104008 c06c0800 56 d8 c5
    08054008 805c0400 26 bc 95
    1d040008 e33f1e00 be d8 b5
    1d040008 e07d1e00 be bc 93`

/** Reference TX_POWER with smart power, for the same channels at a PRF of 16 and of 64 MHz. */
const SMART_POWER = hex`
    75553515 67472707
    75553515 67472707
    6f4f2f0f 8b6b4b2b
    5f3f1f1f 9a7a5a3a
    4828080e 85654525
    92725232 d1b17151`

/** DRX_TUNE2 for a PAC of 8, 16, 32 and 64, at a PRF of 16 and of 64 MHz. */
const DRX_TUNE2 = hex`
    2d001a31 6b003b31
    52001a33 be003b33
    9a001a35 5e013b35
    1d011a37 96023b37`

/** LDE_REPC for preamble codes 1 to 24. */
const REPLICA_COEFFICIENTS = hex`
    9859 9859 ea51 8e42 1e45 142e 0080 ea51 f428 3233 e03a 703d
    e03a c235 842b c235 3233 c235 c235 ae47 e03a 5038 a230 5038`

/** TX_FCTRL without the frame's length and place. */
export function frameControl(radio: RadioConfig): number {
    const length = radio.preambleLength
    const rate = radio.dataRateKbps === 110 ? 0 : radio.dataRateKbps === 850 ? 1 : 2
    const repetitions = length < 1024 ? 1 : length < 4096 ? 2 : 3
    const extension =
        length === 128 || length === 1536 ? 1 : length === 256 || length === 2048 ? 2 : length === 512 ? 3 : 0
    return (rate << 13) | ((radio.prfMHz === 16 ? 1 : 2) << 16) | (repetitions << 18) | (extension << 20)
}

export async function tune(radio: RadioConfig): Promise<void> {
    await write(
        Register.SYS_CFG,
        4,
        SysCfg.HIRQ_POL |
            SysCfg.DIS_DRXB |
            (radio.extendedPhr ? SysCfg.PHR_EXTENDED : 0) |
            (radio.smartTxPower ? 0 : SysCfg.DIS_STXP) |
            (radio.dataRateKbps === 110 ? SysCfg.RXM110K : 0),
    )
    await tuneChannel(radio)
    await tunePulseRate(radio)
    await tunePreamble(radio)
}

async function tuneChannel(radio: RadioConfig): Promise<void> {
    const row = radio.channel === 7 ? 5 : radio.channel - 1
    await write(Register.FS_PLLCFG, 4, CHANNELS.getAt(11 * row, "u32"))
    await write(Register.RF_TXCTRL, 4, CHANNELS.getAt(11 * row + 4, "u32"))
    await write(Register.FS_PLLTUNE, 1, CHANNELS[11 * row + 8])
    await write(Register.RF_RXCTRLH, 1, CHANNELS[11 * row + 9])
    await write(Register.TC_PGDELAY, 1, CHANNELS[11 * row + 10])

    // Without smart power every byte takes the table's unboosted one.
    const powerAt = 8 * row + (radio.prfMHz === 16 ? 0 : 4)
    const reference = radio.smartTxPower
        ? SMART_POWER.getAt(powerAt, "u32")
        : SMART_POWER[powerAt] * 0x01010101
    await write(Register.TX_POWER, 4, radio.txPower > 0 ? radio.txPower : reference)

    const control =
        (radio.channel * 0x11) |
        ((radio.prfMHz === 16 ? 1 : 2) << 18) |
        (radio.decawaveSfd ? 0x320000 : 0) |
        (radio.preambleCode << 22)
    await write(Register.CHAN_CTRL, 4, control + radio.preambleCode * 0x8000000)
}

async function tunePulseRate(radio: RadioConfig): Promise<void> {
    const low = radio.prfMHz === 16
    const pacRow = radio.pac === 64 ? 3 : radio.pac >> 4
    await write(Register.AGC_TUNE1, 2, low ? 0x8870 : 0x889b)
    await write(Register.AGC_TUNE2, 4, 0x2502a907)
    await write(Register.AGC_TUNE3, 2, 0x0035)
    await write(Register.DRX_TUNE1A, 2, low ? 0x0087 : 0x008d)
    await write(Register.DRX_TUNE2, 4, DRX_TUNE2.getAt(8 * pacRow + (low ? 0 : 4), "u32"))
    await write(Register.LDE_CFG1, 1, 0x6d)
    await write(Register.LDE_CFG2, 2, low ? 0x1607 : 0x0607)
}

async function tunePreamble(radio: RadioConfig): Promise<void> {
    const slow = radio.dataRateKbps === 110
    const shortest = radio.preambleLength === 64
    const replica = REPLICA_COEFFICIENTS.getAt(2 * radio.preambleCode - 2, "u16")
    const decawaveTuning = slow ? 0x16 : radio.dataRateKbps === 850 ? 0x06 : 0x02
    await write(Register.LDE_REPC, 2, slow ? replica >> 3 : replica)
    await write(Register.DRX_TUNE0B, 2, radio.decawaveSfd ? decawaveTuning : slow ? 0x0a : 0x01)
    await write(Register.DRX_TUNE1B, 2, slow ? 0x64 : shortest ? 0x10 : 0x20)
    await write(Register.DRX_TUNE4H, 2, shortest ? 0x10 : 0x28)
    await write(Register.DRX_SFDTOC, 2, radio.sfdTimeout)
    if (radio.decawaveSfd) await write(Register.SFD_LENGTH, 1, sfdSymbols(radio))
}

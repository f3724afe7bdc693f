// Reads the radio's settings out of its registers, and holds the tuning registers against the manual's tables.
// Nobody has published how badly a wrong value hurts, so here it makes the radio deaf or mute.
import type { Band, DataRateKbps, Phy, PrfMHz } from "../air/phy.js"
import { hex, type RegisterBank } from "./register-bank.js"
import { CFG, REG, type Register } from "./registers.js"

/** What a receiver is set up to hear. */
export interface Reception extends Band {
    only110k: boolean
    sfd: Phy["sfd"]
    phrMode: Phy["phrMode"]
    pac: number
}

/** Settings that can be used only if there is no fault. */
export interface Checked<Settings> {
    settings: Settings
    faults: string[]
}

interface ChannelTuning {
    pllConfig: number
    pllTune: number
    rxControl: number
    txControl: number[]
    pulseDelay: number[]
    /** The gain byte that reaches the legal limit. */
    power: Record<PrfMHz, number>
}

// prettier-ignore
const CHANNELS: Readonly<Record<number, ChannelTuning | undefined>> = {
    1: { pllConfig: 0x09000407, pllTune: 0x1e, rxControl: 0xd8, txControl: [0x005c40], pulseDelay: [0xc9], power: { 16: 0x75, 64: 0x67 } },
    2: { pllConfig: 0x08400508, pllTune: 0x26, rxControl: 0xd8, txControl: [0x045ca0], pulseDelay: [0xc2], power: { 16: 0x75, 64: 0x67 } },
    3: { pllConfig: 0x08401009, pllTune: 0x56, rxControl: 0xd8, txControl: [0x086cc0], pulseDelay: [0xc5], power: { 16: 0x6f, 64: 0x8b } },
    4: { pllConfig: 0x08400508, pllTune: 0x26, rxControl: 0xbc, txControl: [0x045c80], pulseDelay: [0x95], power: { 16: 0x5f, 64: 0x9a } },
    5: { pllConfig: 0x0800041d, pllTune: 0xbe, rxControl: 0xd8, txControl: [0x1e3fe3, 0x1e3fe0], pulseDelay: [0xb5, 0xc0], power: { 16: 0x48, 64: 0x85 } },
    7: { pllConfig: 0x0800041d, pllTune: 0xbe, rxControl: 0xbc, txControl: [0x1e7de0], pulseDelay: [0x93], power: { 16: 0x92, 64: 0xd1 } },
}

const DRX_TUNE2 = {
    16: [0x311a002d, 0x311a003c, 0x331a0052, 0x351a009a, 0x371a011d],
    64: [0x313b006b, 0x333b00be, 0x353b015e, 0x373b0296],
}

/** By preamble code, from 1. */
// prettier-ignore
const LDE_REPC = [
    0x5998, 0x5998, 0x51ea, 0x428e, 0x451e, 0x2e14, 0x8000, 0x51ea, 0x28f4, 0x3332, 0x3ae0, 0x3d70,
    0x3ae0, 0x35c2, 0x2b84, 0x35c2, 0x3332, 0x35c2, 0x35c2, 0x47ae, 0x3ae0, 0x3850, 0x30a2, 0x3850,
]

/** By the four bits of PE and TXPSR. */
export const PREAMBLE_LENGTHS: ReadonlyMap<number, number> = new Map([
    [0x1, 64],
    [0x5, 128],
    [0x9, 256],
    [0xd, 512],
    [0x2, 1024],
    [0x6, 1536],
    [0xa, 2048],
    [0x3, 4096],
])
export const DATA_RATES: readonly DataRateKbps[] = [110, 850, 6800]

const DWSFD = 1 << 17
const USER_SFD = 3 << 20
const NORMAL_PKTSEQ = 0xe7

class Inspection {
    readonly faults: string[] = []

    constructor(private readonly bank: RegisterBank) {}

    require(holds: boolean, fault: string): void {
        if (!holds) this.faults.push(fault)
    }

    expect(register: Register, accepted: number[], mask = -1): void {
        const value = (this.bank.get(register) & mask) >>> 0
        if (!accepted.includes(value))
            this.faults.push(
                `${register.name} is 0x${hex(value)}, not 0x${accepted.map(v => hex(v)).join(" or 0x")}`,
            )
    }

    /** What sending and receiving both need. `prf` is the register's code. */
    band(channel: number, prf: number, preambleCode: number): Band {
        const tuning = CHANNELS[channel]
        this.require(tuning !== undefined, `there is no channel ${channel}`)
        this.require(prf === 1 || prf === 2, "the PRF is not set")
        this.require(preambleCode >= 1 && preambleCode <= 24, "the preamble code is not set")
        this.require(((this.bank.get(REG.PMSC_CTRL1) >> 3) & 0xff) === NORMAL_PKTSEQ, "PKTSEQ is not 0xE7")
        this.expect(REG.FS_XTALT, [0x60], 0xe0)
        if (tuning) {
            this.expect(REG.FS_PLLCFG, [tuning.pllConfig])
            this.expect(REG.FS_PLLTUNE, [tuning.pllTune])
        }
        return { channel, prfMHz: prf === 1 ? 16 : 64, preambleCode }
    }

    framing(): Pick<Phy, "sfd" | "phrMode"> {
        const control = this.bank.get(REG.CHAN_CTRL)
        const phrMode = this.bank.get(REG.SYS_CFG) & CFG.PHR_MODE
        this.require(!!(control & DWSFD) || !(control & USER_SFD), "a user-defined SFD is selected")
        this.require(phrMode === 0 || phrMode === CFG.PHR_MODE, "PHR_MODE has a reserved value")
        return { sfd: control & DWSFD ? "decawave" : "standard", phrMode: phrMode ? "extended" : "standard" }
    }
}

export function sendingSettings(bank: RegisterBank): Checked<Phy> {
    const check = new Inspection(bank)
    const control = bank.get(REG.CHAN_CTRL)
    const frame = bank.get(REG.TX_FCTRL)
    const dataRateKbps = DATA_RATES.at((frame >> 13) & 3)
    const preambleLength = PREAMBLE_LENGTHS.get((frame >> 18) & 15)
    check.require(!!dataRateKbps && !!preambleLength, "TX_FCTRL has a reserved rate or preamble length")
    const settings: Phy = {
        ...check.band(control & 15, (frame >> 16) & 3, (control >> 22) & 31),
        ...check.framing(),
        dataRateKbps: dataRateKbps ?? 6800,
        preambleLength: preambleLength ?? 128,
    }
    const tuning = CHANNELS[settings.channel]
    if (tuning) {
        check.expect(REG.RF_TXCTRL, tuning.txControl, 0xffffff)
        check.expect(REG.TC_PGDELAY, tuning.pulseDelay)
    }
    if (settings.sfd === "decawave")
        check.expect(REG.SFD_LENGTH, [{ 110: 64, 850: 16, 6800: 8 }[settings.dataRateKbps]])
    return { settings, faults: check.faults }
}

export function receivingSettings(bank: RegisterBank): Checked<Reception> {
    const check = new Inspection(bank)
    const control = bank.get(REG.CHAN_CTRL)
    const settings: Reception = {
        ...check.band((control >> 4) & 15, (control >> 18) & 3, control >>> 27),
        ...check.framing(),
        only110k: !!(bank.get(REG.SYS_CFG) & CFG.RXM110K),
        pac: 8 << ((bank.get(REG.DRX_TUNE2) >> 25) & 3),
    }
    const { channel, prfMHz, preambleCode, only110k, sfd } = settings
    const tuning = CHANNELS[channel]
    if (tuning) check.expect(REG.RF_RXCTRLH, [tuning.rxControl])
    check.expect(REG.AGC_TUNE1, [prfMHz === 16 ? 0x8870 : 0x889b])
    check.expect(REG.AGC_TUNE2, [0x2502a907])
    check.expect(REG.DRX_TUNE1a, [prfMHz === 16 ? 0x87 : 0x8d])
    check.expect(REG.DRX_TUNE2, DRX_TUNE2[prfMHz])
    check.expect(REG.LDE_CFG1, [0x6d])
    check.expect(REG.LDE_CFG2, [prfMHz === 16 ? 0x1607 : 0x0607])
    check.expect(REG.LDE_REPC, [(LDE_REPC[preambleCode - 1] ?? 0) >> (only110k ? 3 : 0)])
    check.require(bank.get(REG.DRX_SFDTOC) > 0, "DRX_SFDTOC is 0")
    if (only110k) {
        check.expect(REG.DRX_TUNE0b, [sfd === "decawave" ? 0x16 : 0x0a])
        check.expect(REG.DRX_TUNE1b, [0x64])
        if (sfd === "decawave") check.expect(REG.SFD_LENGTH, [64])
    } else {
        // The chip has no register for the preamble length it expects; its own frames' is the best witness.
        const short = PREAMBLE_LENGTHS.get((bank.get(REG.TX_FCTRL) >> 18) & 15) === 64
        check.expect(REG.DRX_TUNE0b, [sfd === "standard" ? 1 : bank.get(REG.SFD_LENGTH) === 16 ? 6 : 2])
        check.expect(REG.DRX_TUNE1b, [short ? 0x10 : 0x20])
        check.expect(REG.DRX_TUNE4H, [short ? 0x10 : 0x28])
        if (sfd === "decawave") check.expect(REG.SFD_LENGTH, [8, 16])
    }
    return { settings, faults: check.faults }
}

const gainOf = (byte: number): number =>
    byte >> 5 === 7 ? -Infinity : (6 - (byte >> 5)) * 3 + 0.5 * (byte & 31)

/** How far above the legal limit a frame of `durationUs` goes out. Smart power boosts short, fast frames. */
export function sendingGainDb(bank: RegisterBank, phy: Phy, durationUs: number): number {
    let byte = 0
    if (bank.get(REG.SYS_CFG) & CFG.DIS_STXP) byte = 2
    else if (phy.dataRateKbps === 6800) byte = [500, 250, 125].filter(limitUs => durationUs < limitUs).length
    return gainOf(bank.bytes(REG.TX_POWER)[byte]) - gainOf(CHANNELS[phy.channel]!.power[phy.prfMHz])
}

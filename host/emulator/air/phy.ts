// The physical layer: what a frame looks like on the air and how long each part lasts.

export const TICKS_PER_NS = 63.8976
export const METRES_PER_NS = 0.299792458

export type PrfMHz = 16 | 64
export type DataRateKbps = 110 | 850 | 6800

/** What a receiver must share with a sender to notice its preamble. */
export interface Band {
    channel: number
    prfMHz: PrfMHz
    preambleCode: number
}

/** The settings a frame is sent with. */
export interface Phy extends Band {
    dataRateKbps: DataRateKbps
    preambleLength: number
    sfd: "standard" | "decawave"
    phrMode: "standard" | "extended"
}

export const CENTRE_MHZ: Readonly<Record<number, number>> = {
    1: 3494.4,
    2: 3993.6,
    3: 4492.8,
    4: 3993.6,
    5: 6489.6,
    7: 6489.6,
}

export const isWideChannel = (channel: number): boolean => channel === 4 || channel === 7

const PHR_SYMBOLS = 21
const BLOCK_BITS = 330
const PARITY_BITS = 48
const DATA_SYMBOL_TICKS = { 110: 524_288, 850: 65_536, 6800: 8192 }

export const preambleSymbolTicks = (prfMHz: PrfMHz): number => (prfMHz === 16 ? 63_488 : 65_024)

export function sfdSymbols({ dataRateKbps, sfd }: Phy): number {
    if (dataRateKbps === 110) return 64
    return dataRateKbps === 850 && sfd === "decawave" ? 16 : 8
}

/** Preamble and SFD: everything before the RMARKER. */
export const shrTicks = (phy: Phy): number =>
    (phy.preambleLength + sfdSymbols(phy)) * preambleSymbolTicks(phy.prfMHz)

/** The PHR of a 6.8 Mbps frame goes at 850 kbps. */
export const phrTicks = (phy: Phy): number =>
    PHR_SYMBOLS * DATA_SYMBOL_TICKS[phy.dataRateKbps === 110 ? 110 : 850]

/** A payload of `length` bytes with its FCS, and its Reed-Solomon parity. */
export function payloadTicks(phy: Phy, length: number): number {
    const bits = 8 * length
    return (bits + PARITY_BITS * Math.ceil(bits / BLOCK_BITS)) * DATA_SYMBOL_TICKS[phy.dataRateKbps]
}

/** How many whole bytes have passed `ticks` after the PHR's end. */
export function bytesAfter(phy: Phy, ticks: number): number {
    const symbols = ticks / DATA_SYMBOL_TICKS[phy.dataRateKbps]
    const blocks = Math.floor(symbols / (BLOCK_BITS + PARITY_BITS))
    const rest = Math.min(BLOCK_BITS, symbols - blocks * (BLOCK_BITS + PARITY_BITS))
    return Math.floor((blocks * BLOCK_BITS + rest) / 8)
}

export const frameTicks = (phy: Phy, length: number): number =>
    shrTicks(phy) + phrTicks(phy) + payloadTicks(phy, length)

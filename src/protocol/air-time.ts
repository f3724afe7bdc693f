// How long a frame is on the air. Every stamp refers to the RMARKER, between the head and the tail.

export interface RadioConfig {
    channel: number
    prfMHz: number
    dataRateKbps: number
    preambleLength: number
    /** Preamble acquisition chunk, in symbols. */
    pac: number
    preambleCode: number
    decawaveSfd: boolean
    extendedPhr: boolean
    smartTxPower: boolean
    /** In symbols. */
    sfdTimeout: number
    /** The TX_POWER register; 0 for the channel's reference value. */
    txPower: number
}

export function sfdSymbols(radio: RadioConfig): number {
    if (radio.dataRateKbps === 110) return 64
    return radio.dataRateKbps === 850 && radio.decawaveSfd ? 16 : 8
}

/** Preamble and start-of-frame delimiter. */
export function headUs(radio: RadioConfig): number {
    const symbolTicks = radio.prfMHz === 16 ? 63488 : 65024
    return ((radio.preambleLength + sfdSymbols(radio)) * symbolTicks) / 63897.6
}

/** PHY header and a frame of `bytes`, FCS included, with its Reed-Solomon parity. */
export function tailUs(radio: RadioConfig, bytes: number): number {
    const headerBitTicks = radio.dataRateKbps === 110 ? 524288 : 65536
    const dataBitTicks = radio.dataRateKbps === 6800 ? 8192 : headerBitTicks
    const dataBits = 8 * bytes + 48 * Math.ceil((8 * bytes) / 330)
    return (21 * headerBitTicks + dataBits * dataBitTicks) / 63897.6
}

export function airUs(radio: RadioConfig, bytes: number): number {
    return headUs(radio) + tailUs(radio, bytes)
}

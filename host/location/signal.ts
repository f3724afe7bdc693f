// What a reception's diagnostic registers say: power, clock offset, range bias, and whether the path is blocked.
import type { RadioConfig } from "../../src/protocol/air-time.js"
import { SPEED_OF_LIGHT_M_PER_S } from "./ranging.js"
import type { Powers } from "./types.js"

/** The part of a radio setting that the figures here depend on. */
export type SignalSetting = Pick<RadioConfig, "channel" | "prfMHz" | "dataRateKbps" | "decawaveSfd">

export type BiasSetting = Pick<RadioConfig, "channel" | "prfMHz">

export interface PowerRegisters {
    fpAmpl1: number
    fpAmpl2: number
    fpAmpl3: number
    cirPower: number
    rxpacc: number
    /** Without it the count is taken as saturated, as it is on all but weak signals. */
    rxpaccNosat?: number
}

/** The thesis drops a reception whose first path is weaker than the whole by more than this. */
const THESIS_GAP_DB = 12

const CENTRE_MHZ: Record<number, number> = {
    1: 3494.4,
    2: 3993.6,
    3: 4492.8,
    4: 3993.6,
    5: 6489.6,
    7: 6489.6,
}

/** How much the SFD adds to an unsaturated preamble count (user manual, table 18). */
function sfdCount({ dataRateKbps, decawaveSfd }: SignalSetting): number {
    if (!decawaveSfd) return dataRateKbps === 110 ? 64 : 5
    return dataRateKbps === 110 ? 82 : dataRateKbps === 850 ? 18 : 10
}

function dbmOf(energy: number, symbols: number, { prfMHz }: SignalSetting): number | undefined {
    if (!(energy > 0 && symbols > 0)) return undefined
    return 10 * Math.log10(energy / symbols ** 2) - (prfMHz === 16 ? 113.77 : 121.74)
}

/** The user manual's estimates (section 4.7). A power is left out if its registers hold nothing. */
export function powersOf(registers: PowerRegisters, radio: SignalSetting): Powers {
    const { fpAmpl1, fpAmpl2, fpAmpl3, cirPower, rxpacc, rxpaccNosat } = registers
    const symbols = rxpacc === rxpaccNosat ? rxpacc - sfdCount(radio) : rxpacc
    return {
        rxPowerDbm: dbmOf(cirPower * 2 ** 17, symbols, radio),
        fpPowerDbm: dbmOf(fpAmpl1 ** 2 + fpAmpl2 ** 2 + fpAmpl3 ** 2, symbols, radio),
    }
}

/** Receive power minus first-path power: a few dB in line of sight, more behind an obstacle. */
export function powerGapDb({ rxPowerDbm, fpPowerDbm }: Powers): number | undefined {
    const gapDb = (rxPowerDbm ?? NaN) - (fpPowerDbm ?? NaN)
    return Number.isFinite(gapDb) ? gapDb : undefined
}

export function failsThesisRule(powers: Powers): boolean {
    return (powerGapDb(powers) ?? 0) > THESIS_GAP_DB
}

/** From DRX_CAR_INT, raw or already signed. Positive when the sender's clock is the faster. */
export function carrierOffsetPpm(carrierIntegrator: number, radio: SignalSetting): number {
    const counts = (carrierIntegrator << 11) >> 11
    const hertzPerCount = 998.4e6 / 2 / 2 ** 17 / (radio.dataRateKbps === 110 ? 8192 : 1024)
    return (-counts * hertzPerCount) / CENTRE_MHZ[radio.channel]
}

// The estimate of receive power saturates. These pairs are read from the user manual's figure 22, free space.
const ACTUAL_DBM = [-95, -90, -87.5, -85, -82.5, -80, -77.5, -75, -72.5, -70, -67.5, -65.5]
const ESTIMATED_DBM = {
    prf16: [-95.3, -90.5, -88.6, -87.3, -86.2, -85.5, -84.8, -84.1, -83.3, -82.6, -82.1, -80.8],
    prf64: [-95, -90.3, -88.3, -86.1, -83.9, -82.3, -81.1, -80.5, -80, -79.6, -79.3, -78.6],
}

// Range bias in millimetres against actual power, from Decawave's APS011. Channels 4 and 7 are the wide ones.
const BIAS_AT_DBM = Array.from({ length: 18 }, (_, i) => -95 + 2 * i)
const BIAS_MM = {
    narrow: {
        prf16: [112, 110, 106, 97, 84, 65, 36, 0, -31, -59, -84, -109, -127, -143, -163, -179, -187, -198],
        prf64: [86, 81, 76, 71, 62, 49, 42, 35, 21, 0, -27, -51, -69, -82, -93, -100, -105, -110],
    },
    wide: {
        prf16: [394, 356, 339, 321, 294, 254, 210, 158, 97, 42, 0, -51, -95, -138, -176, -210, -244, -275],
        prf64: [284, 264, 245, 233, 197, 175, 153, 127, 91, 49, 0, -58, -100, -150, -199, -235, -266, -295],
    },
}

/** Scatter of the power estimate within one real link. */
const ESTIMATE_SIGMA_DB = 0.7
/** How far antennas and reflections take a clear path from its free-space power. */
const FREE_SPACE_SIGMA_DB = 3
/** Total power on a 499.2 MHz channel at the legal limit of -41.3 dBm/MHz. */
const TRANSMIT_DBM = -14.3

/** Linear between the points of an ascending table, and level beyond its ends. */
function interpolate(xs: readonly number[], ys: readonly number[], x: number): number {
    if (x <= xs[0]) return ys[0]
    for (let i = 1; i < xs.length; i++)
        if (x < xs[i]) return ys[i - 1] + ((ys[i] - ys[i - 1]) * (x - xs[i - 1])) / (xs[i] - xs[i - 1])
    return ys[ys.length - 1]
}

/** The power that arrives over a clear path, with 0 dBi antennas. */
export function freeSpaceDbm(channel: number, distanceM: number): number {
    const wavelengthM = SPEED_OF_LIGHT_M_PER_S / (CENTRE_MHZ[channel] * 1e6)
    return TRANSMIT_DBM - 20 * Math.log10((4 * Math.PI * Math.max(distanceM, 0.1)) / wavelengthM)
}

/** The power at the antenna by the radio's estimate alone, and how far off that may be. NaN gives NaN. */
export function estimatedPower(prfMHz: number, rxPowerDbm: number): { dbm: number; sigmaDb: number } {
    const estimates = prfMHz === 16 ? ESTIMATED_DBM.prf16 : ESTIMATED_DBM.prf64
    // Below the table the estimate is true.
    const actual = (dbm: number): number =>
        interpolate(estimates, ACTUAL_DBM, dbm) + Math.min(0, dbm - estimates[0])
    const dbm = actual(rxPowerDbm)
    return {
        dbm,
        sigmaDb: dbm - actual(Math.min(rxPowerDbm, estimates[estimates.length - 1]) - ESTIMATE_SIGMA_DB),
    }
}

/**
 * The power at the antenna. The radio's estimate is good for weak signals, where distance misses any wall;
 * distance is good for strong ones, where 1 dB of the estimate stands for up to 8. Each counts by its precision.
 */
function actualPowerDbm(radio: BiasSetting, rxPowerDbm?: number, distanceM?: number): number | undefined {
    const byDistance =
        distanceM !== undefined && Number.isFinite(distanceM)
            ? freeSpaceDbm(radio.channel, distanceM)
            : undefined
    if (rxPowerDbm === undefined || !Number.isFinite(rxPowerDbm)) return byDistance

    const estimates = radio.prfMHz === 16 ? ESTIMATED_DBM.prf16 : ESTIMATED_DBM.prf64
    const byEstimate = interpolate(estimates, ACTUAL_DBM, rxPowerDbm)
    if (byDistance === undefined) return byEstimate
    // An estimate at the top of the curve says only "at least this strong".
    if (rxPowerDbm + ESTIMATE_SIGMA_DB >= estimates[estimates.length - 1] && byDistance > byEstimate)
        return byDistance
    const sigmaDb = byEstimate - interpolate(estimates, ACTUAL_DBM, rxPowerDbm - ESTIMATE_SIGMA_DB)
    const distanceShare = sigmaDb ** 2 / (sigmaDb ** 2 + FREE_SPACE_SIGMA_DB ** 2)
    return byEstimate + distanceShare * (byDistance - byEstimate)
}

/**
 * How much too long a reception makes a range or a pseudorange: subtract it. Strong signals read short.
 * Give the radio's power estimate, a rough distance, or best both. With neither it is 0.
 */
export function rangeBiasM(radio: BiasSetting, rxPowerDbm?: number, distanceM?: number): number {
    const powerDbm = actualPowerDbm(radio, rxPowerDbm, distanceM)
    if (powerDbm === undefined) return 0
    const tables = radio.channel === 4 || radio.channel === 7 ? BIAS_MM.wide : BIAS_MM.narrow
    return interpolate(BIAS_AT_DBM, radio.prfMHz === 16 ? tables.prf16 : tables.prf64, powerDbm) / 1000
}

// What signal strength does in a DW1000: how far it carries, what the chip makes of it, how it shifts a stamp.
import { type Band, CENTRE_MHZ, isWideChannel, METRES_PER_NS, type Phy, type PrfMHz } from "./phy.js"

/** -41.3 dBm/MHz over 499.2 MHz. */
const LEGAL_LIMIT_DBM = -14.3
/** On channels 4 and 7 the receiver takes in 900 MHz. */
const WIDE_GAIN_DB = 2.56
/** Nearer than this, the far-field law no longer holds. */
const NEAR_FIELD_M = 0.05

/** Received power in free space, between 0 dBi antennas, from a sender at the legal limit. */
export function freeSpaceDbm(channel: number, distanceM: number): number {
    const wavelengthM = (METRES_PER_NS * 1000) / CENTRE_MHZ[channel]
    const lossDb = 20 * Math.log10((4 * Math.PI * Math.max(distanceM, NEAR_FIELD_M)) / wavelengthM)
    return LEGAL_LIMIT_DBM + (isWideChannel(channel) ? WIDE_GAIN_DB : 0) - lossDb
}

/** The data sheet's powers for 1 % and 10 % of frames lost, on channel 5. */
const SENSITIVITY_DBM = { 110: [-102, -106], 850: [-101, -102], 6800: [-93, -94] }
const LOW_BAND_PENALTY_DB = 1
const logit = (p: number): number => Math.log(p / (1 - p))

/** How far a signal stands above the power at which a tenth of the frames are lost. */
export function marginDb(phy: Phy, powerDbm: number): number {
    return powerDbm - SENSITIVITY_DBM[phy.dataRateKbps][1] - (phy.channel < 5 ? LOW_BAND_PENALTY_DB : 0)
}

/** The chance that noise costs a frame: a logistic curve through the data sheet's two points. */
export function fadeChance(phy: Phy, powerDbm: number): number {
    const [onePercentDbm, tenPercentDbm] = SENSITIVITY_DBM[phy.dataRateKbps]
    const slope = (logit(0.1) - logit(0.01)) / (onePercentDbm - tenPercentDbm)
    return 1 / (1 + Math.exp(slope * marginDb(phy, powerDbm) - logit(0.1)))
}

/** Decawave's application note APS011, from -95 dBm up to -61 dBm. */
const BIAS_AT_DBM = Array.from({ length: 18 }, (_, i) => -95 + 2 * i)
// prettier-ignore
const BIAS_MM = {
    narrow: {
        16: [112, 110, 106, 97, 84, 65, 36, 0, -31, -59, -84, -109, -127, -143, -163, -179, -187, -198],
        64: [86, 81, 76, 71, 62, 49, 42, 35, 21, 0, -27, -51, -69, -82, -93, -100, -105, -110],
    },
    wide: {
        16: [394, 356, 339, 321, 294, 254, 210, 158, 97, 42, 0, -51, -95, -138, -176, -210, -244, -275],
        64: [284, 264, 245, 233, 197, 175, 153, 127, 91, 49, 0, -58, -100, -150, -199, -235, -266, -295],
    },
}

/** How much too long a path reads at an actual power. Strong signals read short. */
export function powerBiasM({ channel, prfMHz }: Band, powerDbm: number): number {
    return (
        interpolate(BIAS_AT_DBM, BIAS_MM[isWideChannel(channel) ? "wide" : "narrow"][prfMHz], powerDbm) / 1000
    )
}

/** The user manual's graph of estimated against actual power, in free space. */
const ACTUAL_DBM = [-95, -90, -87.5, -85, -82.5, -80, -77.5, -75, -72.5, -70, -67.5, -65.5]
const ESTIMATE_DBM = {
    16: [-95.3, -90.5, -88.6, -87.3, -86.2, -85.5, -84.8, -84.1, -83.3, -82.6, -82.1, -80.8],
    64: [-95.0, -90.3, -88.3, -86.1, -83.9, -82.3, -81.1, -80.5, -80.0, -79.6, -79.3, -78.6],
}

/** The power that the chip's registers report: true for weak signals, saturating for strong ones. */
export function estimatedDbm(prfMHz: PrfMHz, actualDbm: number): number {
    return interpolate(ACTUAL_DBM, ESTIMATE_DBM[prfMHz], actualDbm) + Math.min(0, actualDbm - ACTUAL_DBM[0])
}

/** Straight lines between points of rising x, and level beyond the ends. */
function interpolate(xs: readonly number[], ys: readonly number[], x: number): number {
    if (x <= xs[0]) return ys[0]
    for (let i = 1; i < xs.length; i++)
        if (x <= xs[i]) return ys[i - 1] + ((ys[i] - ys[i - 1]) * (x - xs[i - 1])) / (xs[i] - xs[i - 1])
    return ys[ys.length - 1]
}

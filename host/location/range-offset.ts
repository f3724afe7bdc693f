// Learns the error that all of a tag's ranges share, as an uncalibrated antenna delay makes it.
//
// Each radio path's own error looks a little like such an offset, and stays while the tag does. So the evidence
// adds up over places and not over time, and it is weighed against the chance that the site is calibrated.
import { distanceM } from "../geometry.js"
import type { Offset } from "./fit.js"
import { ramp } from "./ramp.js"
import type { Position } from "./types.js"

/** The offsets of sites that are not calibrated: roughly right, long as with the radio's default delay, or anything. */
const UNCALIBRATED = [
    { chance: 0.13, meanM: 0, sigmaM: 0.2 },
    { chance: 0.15, meanM: 0.5, sigmaM: 0.35 },
    { chance: 0.02, meanM: 0, sigmaM: 1 },
]
const CALIBRATED_CHANCE = 1 - UNCALIBRATED.reduce((sum, { chance }) => sum + chance, 0)
/** As the chance that there is an offset goes from the first to the second, it is taken off: from none of it to all. */
const DOUBTED = 0.6
const BELIEVED = 0.9
/** Estimates within this distance are of one place, which keeps the mean of about so many of them. */
const PLACE_M = 0.3
const PLACE_MEMORY = 10
const KEPT_PLACES = 100
/** So many places make one more independent sample of the paths' errors. */
const PLACES_A_SAMPLE = 2
/** Each anchor also has an error of its own, which no walk averages away. */
const MAX_SAMPLES = 10

interface Place {
    position: Position
    estimates: number
    offsetM: number
    /** The inverse of the variance. */
    weight: number
}

export const NO_OFFSET: Offset = { meanM: 0, sigmaM: 1e-4 }
export const UNKNOWN_OFFSET: Offset = { meanM: 0, sigmaM: 0.4 }

export class RangeOffset {
    belief = UNKNOWN_OFFSET
    private readonly places: Place[] = []

    /** Takes what one set of ranges says about the offset, from a tag at `position`. */
    learn({ meanM, sigmaM }: Offset, position: Position): void {
        const { places } = this
        let place = places.at(-1)
        if (!place || distanceM(place.position, position) > PLACE_M) {
            place = { position, estimates: 0, offsetM: 0, weight: 0 }
            if (places.push(place) > KEPT_PLACES) places.shift()
        }
        place.estimates = Math.min(place.estimates + 1, PLACE_MEMORY)
        const added = 1 / (sigmaM * sigmaM * place.estimates)
        place.weight += added - place.weight / place.estimates
        place.offsetM += ((meanM - place.offsetM) * added) / place.weight

        let weight = 0
        for (const each of places) weight += each.weight
        const samples = Math.min(MAX_SAMPLES, 1 + (places.length - 1) / PLACES_A_SAMPLE)
        this.belief = believedOffset({
            meanM: weightedMedianM(places, weight),
            sigmaM: Math.sqrt(places.length / (weight * samples)),
        })
    }
}

/** A median, since a bad range can spoil any one place. */
function weightedMedianM(places: readonly Place[], weight: number): number {
    let below = 0
    const sorted = places.toSorted((a, b) => a.offsetM - b.offsetM)
    return sorted.find(place => (below += place.weight) >= weight / 2)?.offsetM ?? 0
}

/** Of a normal distribution, but for a constant factor. */
const density = (awayM: number, variance: number): number =>
    Math.exp(-(awayM * awayM) / (2 * variance)) / Math.sqrt(variance)

/** What to take off the ranges after this measurement of their offset, and how wrong that may be. */
export function believedOffset(measured: Offset): Offset {
    const variance = measured.sigmaM ** 2
    let [uncalibrated, sumM, squaresM2] = [0, 0, 0]
    for (const { chance, meanM, sigmaM } of UNCALIBRATED) {
        const both = sigmaM * sigmaM + variance
        const weight = chance * density(measured.meanM - meanM, both)
        const share = (sigmaM * sigmaM) / both
        const offsetM = meanM + share * (measured.meanM - meanM)
        uncalibrated += weight
        sumM += weight * offsetM
        squaresM2 += weight * (offsetM * offsetM + share * variance)
    }
    // No antenna delay is so far off that nothing is left of every chance.
    if (!(uncalibrated > 1e-30)) return UNKNOWN_OFFSET
    const chance = uncalibrated / (uncalibrated + CALIBRATED_CHANCE * density(measured.meanM, variance))
    const meanM = (ramp(chance, DOUBTED, BELIEVED) * sumM) / uncalibrated
    const ifUncalibratedM2 = (squaresM2 - 2 * meanM * sumM) / uncalibrated + meanM * meanM
    // The root gives a small chance more weight, so that sigma still covers an offset that was passed over.
    return { meanM, sigmaM: Math.sqrt(Math.sqrt(chance) * ifUncalibratedM2 + (1 - chance) * meanM * meanM) }
}

// A bank of inertial filters that differ in heading. Gravity shows which way is up, but only the radio shows which way
// the sensor faces, and only while the tag accelerates. A filter can mend an error of some tens of degrees, so several
// start around the circle, and those that the radio contradicts are dropped.
import { allowFor, type Covariance, newCovariance } from "../covariance.js"
import type { Vector } from "../types.js"
import { type Grade, InertialFilter } from "./inertial-filter.js"
import type { RadioUpdate, Turn } from "./radio-update.js"
import type { Reading } from "./readings.js"
import { angleBetween } from "./rotation.js"

const HEADINGS = 6
/** The logarithm of the odds against large biases at the start, and the most that can stand against either grade. */
const GRADE_ODDS = 20
/** A sensor that has been calibrated, and one as it comes. To allow for large biases costs accuracy where there are none. */
const GRADES: readonly (Grade & { odds: number })[] = [
    { forceBiasMps2: 0.15, turnBiasRadps: 0.006, odds: 0 },
    { forceBiasMps2: 0.5, turnBiasRadps: 0.06, odds: GRADE_ODDS },
]
/** In radians: what each filter's heading starts with, the most that a lone one's may grow to, and what counts as one. */
const START_SIGMA = Math.PI / HEADINGS
const LOST_SIGMA = 1.5 * START_SIGMA
const SAME_ANGLE = 0.15
/** A filter is dropped when the logarithm of the odds against it reaches this. */
const DECISIVE = 16

interface Candidate {
    filter: InertialFilter
    grade: Grade
    /** The logarithm of the odds against it, beside the likeliest. */
    odds: number
}

/** Where the filters put the tag, each by its likelihood. */
export interface Belief {
    position: Vector
    velocity: Vector
    covariance: Covariance
}

export class Headings {
    private constructor(private candidates: Candidate[]) {}

    static startedAt(reading: Reading, position: Vector, velocity: Vector, uncalibrated: boolean): Headings {
        return new Headings(
            GRADES.flatMap(grade =>
                around({
                    filter: InertialFilter.startedAt(reading, position, velocity, grade),
                    grade,
                    odds: uncalibrated ? 0 : grade.odds,
                }),
            ),
        )
    }

    /** That of the last reading. */
    get timeS(): number {
        return this.candidates[0].filter.timeS
    }

    copy(): Headings {
        return new Headings(this.candidates.map(each => ({ ...each, filter: each.filter.copy() })))
    }

    advance(reading: Reading): void {
        for (const { filter } of this.candidates) filter.advance(reading)
    }

    /** False if every filter has broken down. */
    update(radio: RadioUpdate, turn: Turn, sinceS: number): boolean {
        for (const each of this.candidates) each.odds += radio.apply(each.filter, turn, sinceS)
        const sound = this.candidates
            .filter(({ odds }) => Number.isFinite(odds))
            .sort((a, b) => a.odds - b.odds)
        if (sound.length === 0) return false
        const least = sound[0].odds
        for (const each of sound) each.odds -= least
        this.candidates = GRADES.flatMap(grade => thinned(sound.filter(each => each.grade === grade)))
        return true
    }

    /** For a time near that of the last reading. */
    beliefAt(timeS: number): Belief {
        const total = this.candidates.reduce((sum, { odds }) => sum + Math.exp(-odds), 0)
        const position: [number, number, number] = [0, 0, 0]
        const velocity: [number, number, number] = [0, 0, 0]
        const covariance = newCovariance()
        for (const { filter, odds } of this.candidates) {
            const chance = Math.exp(-odds) / total
            filter.positionAt(timeS).forEach((value, i) => (position[i] += chance * value))
            filter.velocity.forEach((value, i) => (velocity[i] += chance * value))
            filter.positionCovariance.forEach((value, i) => (covariance[i] += chance * value))
        }
        for (const { filter, odds } of this.candidates)
            allowFor(covariance, position, filter.positionAt(timeS), Math.exp(-odds) / total)
        return { position, velocity, covariance }
    }
}

function around(candidate: Candidate): Candidate[] {
    return Array.from({ length: HEADINGS }, (_, i) => ({
        ...candidate,
        filter: candidate.filter.turned((2 * Math.PI * i) / HEADINGS, START_SIGMA),
    }))
}

/** Those of one grade that are worth keeping, from a list with the likeliest first. A lost heading is sought anew. */
function thinned(candidates: readonly Candidate[]): Candidate[] {
    const kept: Candidate[] = []
    const least = candidates[0]?.odds
    for (const each of candidates) {
        const isLike = ({ filter }: Candidate): boolean =>
            angleBetween(filter.attitude, each.filter.attitude) < SAME_ANGLE
        if (each.odds - least < DECISIVE && !kept.some(isLike)) kept.push(each)
    }
    for (const each of kept) each.odds -= Math.max(0, least - GRADE_ODDS)
    return kept.length < HEADINGS / 2 && kept[0]?.filter.headingSigma > LOST_SIGMA ? around(kept[0]) : kept
}

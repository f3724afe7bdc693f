// A bank of inertial filters that differ in heading. Gravity shows which way is up, but only the radio shows which way
// the sensor faces, and only while the tag accelerates. A filter can mend an error of some tens of degrees, so several
// start around the circle, and those that the radio contradicts are dropped.
import { allowFor, type Covariance, newCovariance } from "../covariance.js"
import type { Vector } from "../types.js"
import type { InertialFilter } from "./inertial-filter.js"
import type { RadioUpdate, Turn } from "./radio-update.js"
import type { Reading } from "./readings.js"
import { angleBetween } from "./rotation.js"

const HEADINGS = 6
/** In radians: what each filter's heading starts with, the most that a lone one's may grow to, and what counts as one. */
const START_SIGMA = Math.PI / HEADINGS
const LOST_SIGMA = 1.5 * START_SIGMA
const SAME_ANGLE = 0.15
/** The radio's errors last, so each observation says less about the heading than it seems to. */
const EVIDENCE_SHARE = 0.5
/** A filter is dropped when the logarithm of the odds against it reaches this. */
const DECISIVE = 12

interface Candidate {
    filter: InertialFilter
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
    /** The likeliest comes first. */
    private constructor(private candidates: Candidate[]) {}

    static around(filter: InertialFilter): Headings {
        return new Headings(candidatesAround(filter))
    }

    /** That of the last reading. */
    get timeS(): number {
        return this.candidates[0].filter.timeS
    }

    copy(): Headings {
        return new Headings(this.candidates.map(({ filter, odds }) => ({ filter: filter.copy(), odds })))
    }

    advance(reading: Reading): void {
        for (const { filter } of this.candidates) filter.advance(reading)
    }

    /** False if every filter has broken down. */
    update(radio: RadioUpdate, turn: Turn, weight: number): boolean {
        for (const each of this.candidates)
            each.odds += EVIDENCE_SHARE * radio.apply(each.filter, turn, weight)
        const sound = this.candidates
            .filter(({ odds }) => Number.isFinite(odds))
            .sort((a, b) => a.odds - b.odds)
        if (sound.length === 0) return false
        const [{ filter: best, odds: least }] = sound
        const kept: Candidate[] = []
        for (const each of sound) {
            const isLike = ({ filter }: Candidate): boolean =>
                angleBetween(filter.attitude, each.filter.attitude) < SAME_ANGLE
            if ((each.odds -= least) < DECISIVE && !kept.some(isLike)) kept.push(each)
        }
        const isLost = kept.length < HEADINGS / 2 && best.headingSigma > LOST_SIGMA
        this.candidates = isLost ? candidatesAround(best) : kept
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

function candidatesAround(filter: InertialFilter): Candidate[] {
    return Array.from({ length: HEADINGS }, (_, i) => ({
        filter: filter.turned((2 * Math.PI * i) / HEADINGS, START_SIGMA),
        odds: 0,
    }))
}

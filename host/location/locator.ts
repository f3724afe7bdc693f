// One tag's measurements in, its fixes out.
import type { Space } from "./fit.js"
import { layoutOf } from "./layout.js"
import { expectOutliers, type Observation, observe } from "./observation.js"
import { countAnchors, PairChainer } from "./pairs.js"
import { RangeOffset } from "./range-offset.js"
import { failsThesisRule } from "./signal.js"
import { type Estimate, Solver } from "./solver.js"
import { Tracker } from "./tracker.js"
import type {
    Anchor,
    AnchorId,
    Arrival,
    Difference,
    Fix,
    LocatorOptions,
    Position,
    Powers,
    Range,
} from "./types.js"

/** No UWB link is this long, so a larger value is damage. */
export const MAX_RANGE_M = 10_000
/** A tag beside an anchor reads below zero when antenna delays are too large, but not by more than this. */
export const MIN_RANGE_M = -2

export class Locator {
    private readonly positions: ReadonlyMap<AnchorId, Position>
    private readonly pairs = new PairChainer()
    private readonly robust: boolean
    private readonly solver: Solver
    private readonly tracker: Tracker | undefined

    /** Needs at least one anchor. Measurements of other anchors are left out, as are impossible values. */
    constructor(anchors: readonly Anchor[], options: LocatorOptions = {}) {
        const { heightM, method = "robust", filter = method === "thesis" ? "none" : "tracker" } = options
        // Copies, since observations tell anchors apart by the identity of their positions.
        this.positions = new Map(anchors.map(({ id, position }) => [id, [...position]]))
        this.robust = method === "robust"
        const space: Space = { layout: layoutOf([...this.positions.values()]), heightM }
        this.solver = new Solver(space)
        this.tracker = filter === "tracker" ? new Tracker(space, this.solver) : undefined
    }

    /** Whether a fix builds on earlier ones, so that part of a round is enough for it. */
    get tracks(): boolean {
        return this.tracker !== undefined
    }

    /** One round of ranging, whole or in part. */
    addRound(ranges: readonly Range[]): Fix | undefined {
        return this.locate(ranges, ({ timeS, anchor, rangeM }) => {
            const position = this.positions.get(anchor)
            const possible = rangeM >= MIN_RANGE_M && rangeM <= MAX_RANGE_M
            return position && possible ? observe("range", timeS, Math.max(0, rangeM), position) : undefined
        })
    }

    /** One blink, as every anchor heard it. */
    addBlink(timeS: number, arrivals: readonly Arrival[]): Fix | undefined {
        return this.locate(arrivals, ({ anchor, pseudorangeM }) => {
            const position = this.positions.get(anchor)
            return position && Number.isFinite(pseudorangeM)
                ? observe("arrival", timeS, pseudorangeM, position)
                : undefined
        })
    }

    /** Time differences between pairs of anchors, from a short stretch of time. */
    addDifferences(differences: readonly Difference[]): Fix | undefined {
        const usable = differences.filter(({ timeS, anchorA, anchorB, differenceM }) => {
            const known = anchorA !== anchorB && this.positions.has(anchorA) && this.positions.has(anchorB)
            return known && Number.isFinite(timeS) && Math.abs(differenceM) <= MAX_RANGE_M
        })
        // Without a track to hold on to, only a true blink is safer as arrivals.
        const isBlink = usable.every(
            ({ timeS, anchorA }) => timeS === usable[0].timeS && anchorA === usable[0].anchorA,
        )
        const arrivals = this.robust && (this.tracks || isBlink) ? this.pairs.arrivalsOf(usable) : undefined
        if (arrivals) {
            const fix = this.addBlink(Math.max(...usable.map(({ timeS }) => timeS)), arrivals)
            return fix && { ...fix, anchors: countAnchors(usable) }
        }
        return this.locate(usable, ({ timeS, anchorA, anchorB, differenceM }) => {
            const b = this.positions.get(anchorB)
            return b && observe("difference", timeS, differenceM, b, this.positions.get(anchorA))
        })
    }

    private locate<M extends Powers>(
        measurements: readonly M[],
        observationOf: (measurement: M) => Observation | undefined,
    ): Fix | undefined {
        const heard: Position[] = []
        const observations: Observation[] = []
        const powers: Powers[] = []
        let timeS = -Infinity
        for (const measurement of measurements) {
            const observation = observationOf(measurement)
            if (!observation || !Number.isFinite(observation.timeS)) continue
            const { anchor, reference } = observation
            if (!heard.includes(anchor)) heard.push(anchor)
            if (reference && !heard.includes(reference)) heard.push(reference)
            timeS = Math.max(timeS, observation.timeS)
            if (!this.robust && failsThesisRule(measurement)) continue
            observations.push(observation)
            powers.push(measurement)
        }
        if (observations.length === 0) return undefined
        if (this.robust) expectOutliers(observations, powers)

        const estimate = this.tracker
            ? this.tracker.update(observations, timeS)
            : this.solveAlone(observations, timeS)
        if (!estimate) return undefined
        const [x, y, z] = estimate.position
        return { timeS, x, y, z, sigmaM: estimate.sigmaM, anchors: heard.length }
    }

    private solveAlone(observations: readonly Observation[], timeS: number): Estimate | undefined {
        let solution = this.solver.solve(observations, timeS)
        const poor = !solution || this.solver.isPoor(solution, observations)
        if (poor && this.robust && new RangeOffset(this.solver).learn(observations, timeS))
            solution = this.solver.solve(observations, timeS)
        return solution && this.solver.estimateAt(observations, timeS, solution.position)
    }
}

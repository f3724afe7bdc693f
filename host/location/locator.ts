// One tag's measurements in, its fixes out. The tracker gives the position; the solver starts it, checks it and
// starts it again when it is lost.
import { OFFSET, type Space, Z } from "./fit.js"
import { layoutOf } from "./layout.js"
import { type Kind, type Observation, observe } from "./observation.js"
import { chain } from "./seeds.js"
import { failsThesisRule } from "./signal.js"
import { areApart, DECISIVE_SCORE, Solver } from "./solver.js"
import { Tracker } from "./tracker.js"
import type { Anchor, AnchorId, Arrival, Difference, Fix, LocatorOptions, Position, Range } from "./types.js"

/** No UWB link is this long, so a larger value is damage. */
export const MAX_RANGE_M = 10_000
/** A tag beside an anchor reads below zero when antenna delays are too large, but not by more than this. */
export const MIN_RANGE_M = -2
/** After a silence this long a track says less than a fresh start. */
export const MAX_GAP_S = 1.5
/** How long a measurement helps to start or to support a track. */
const RECENT_S = 1
/** How often a track is checked against the solver: when all seems well, and when it does not. */
const CHECK_EVERY_S = 0.5
const DOUBTED_CHECK_EVERY_S = 0.08
/** Observations that keep less of their weight than this cast doubt on the track. */
const DOUBTFUL_AGREEMENT = 0.6

export class Locator {
    private readonly positions: ReadonlyMap<AnchorId, Position>
    private readonly robust: boolean
    private readonly solver: Solver
    private readonly tracker: Tracker | undefined
    private tracking = false
    private kind: Kind = "range"
    private checkedS = -Infinity
    /** The newest observation of each anchor or pair. */
    private recent: Observation[] = []

    /** Needs at least one anchor. Measurements of anchors that are not given here are left out. */
    constructor(anchors: readonly Anchor[], options: LocatorOptions = {}) {
        const { heightM, method = "robust", filter = method === "thesis" ? "none" : "tracker" } = options
        // Copies, since observations tell anchors apart by the identity of their positions.
        this.positions = new Map(anchors.map(({ id, position }) => [id, [...position]]))
        this.robust = method === "robust"
        const space: Space = { layout: layoutOf([...this.positions.values()]), heightM }
        this.solver = new Solver(space)
        this.tracker = filter === "tracker" ? new Tracker(space) : undefined
    }

    /** Whether a fix builds on earlier ones, so that part of a round is enough for it. */
    get tracks(): boolean {
        return this.tracker !== undefined
    }

    /** One round of ranging, whole or in part. */
    addRound(ranges: readonly Range[]): Fix | undefined {
        const heard: Observation[] = []
        const trusted: Observation[] = []
        for (const range of ranges) {
            const { timeS, rangeM } = range
            const anchor = this.positions.get(range.anchor)
            if (!anchor || !Number.isFinite(timeS) || !(rangeM >= MIN_RANGE_M && rangeM <= MAX_RANGE_M))
                continue
            const observation = observe(timeS, anchor, undefined, Math.max(0, rangeM), range, this.robust)
            heard.push(observation)
            if (this.robust || !failsThesisRule(range)) trusted.push(observation)
        }
        return this.locate(trusted, "range", countAnchors(heard))
    }

    /** One blink, as every anchor heard it. */
    addBlink(timeS: number, arrivals: readonly Arrival[]): Fix | undefined {
        if (!Number.isFinite(timeS)) return undefined
        const heard: Observation[] = []
        const trusted: Observation[] = []
        for (const arrival of arrivals) {
            const anchor = this.positions.get(arrival.anchor)
            if (!anchor || !Number.isFinite(arrival.pseudorangeM)) continue
            const observation = observe(timeS, anchor, undefined, arrival.pseudorangeM, arrival, this.robust)
            heard.push(observation)
            if (this.robust || !failsThesisRule(arrival)) trusted.push(observation)
        }
        return this.locate(trusted, "arrival", countAnchors(heard))
    }

    /** Time differences between pairs of anchors, from a short stretch of time. */
    addDifferences(differences: readonly Difference[]): Fix | undefined {
        const heard: Observation[] = []
        const trusted: Observation[] = []
        for (const difference of differences) {
            const { timeS, differenceM } = difference
            const a = this.positions.get(difference.anchorA)
            const b = this.positions.get(difference.anchorB)
            if (!a || !b || a === b || !Number.isFinite(timeS) || !(Math.abs(differenceM) <= MAX_RANGE_M))
                continue
            const observation = observe(timeS, b, a, differenceM, difference, this.robust)
            heard.push(observation)
            if (this.robust || !failsThesisRule(difference)) trusted.push(observation)
        }
        const blink = this.asBlink(trusted)
        return this.locate(blink ?? trusted, blink ? "arrival" : "difference", countAnchors(heard))
    }

    /** Differences of one instant that link all their anchors are one blink's, and share its anchors' errors. */
    private asBlink(differences: readonly Observation[]): Observation[] | undefined {
        if (differences.length < 3 || differences.some(({ timeS }) => timeS !== differences[0].timeS))
            return undefined
        const arrivals = chain(differences)
        if (arrivals.length !== differences.length + 1) return undefined
        const { timeS } = differences[0]
        return arrivals.map(({ anchor, valueM }) =>
            observe(timeS, anchor, undefined, valueM, {}, this.robust),
        )
    }

    private locate(observations: Observation[], kind: Kind, anchors: number): Fix | undefined {
        if (observations.length === 0) return undefined
        let timeS = -Infinity
        for (const observation of observations) timeS = Math.max(timeS, observation.timeS)

        const { solver, tracker } = this
        if (tracker) {
            if (!this.track(tracker, observations, kind, timeS)) return undefined
            const { state } = tracker
            const sigmaM = solver.sigmaM(this.recent, kind, timeS, state, state[OFFSET])
            return sigmaM === undefined
                ? undefined
                : { timeS, x: state[0], y: state[1], z: state[Z], sigmaM, anchors }
        }
        if (anchors < 3) return undefined
        const solution = solver.solve(observations, kind, timeS)
        const sigmaM =
            solution && solver.sigmaM(observations, kind, timeS, solution.position, solution.offsetM)
        if (!solution || sigmaM === undefined) return undefined
        const [x, y, z] = solution.position
        return { timeS, x, y, z, sigmaM, anchors }
    }

    /** Whether there is a track at `timeS` afterwards. */
    private track(tracker: Tracker, observations: Observation[], kind: Kind, timeS: number): boolean {
        const elapsedS = timeS - tracker.timeS
        // A straggler is dropped. Time that has gone back further has been started anew.
        if (this.tracking && elapsedS < 0 && elapsedS > -MAX_GAP_S) return false
        if (Math.abs(elapsedS) > MAX_GAP_S || (kind !== this.kind && this.kind === "arrival"))
            this.tracking = false
        this.remember(observations, kind, timeS)

        if (this.tracking) this.tracking = tracker.update(observations, kind, timeS)
        const doubted = tracker.agreement < DOUBTFUL_AGREEMENT
        if (this.tracking && timeS - this.checkedS < (doubted ? DOUBTED_CHECK_EVERY_S : CHECK_EVERY_S))
            return true

        this.checkedS = timeS
        const solution = this.solver.solve(this.recent, kind, timeS)
        if (!solution) return this.tracking
        if (this.tracking) {
            const [x, y, z] = tracker.state
            const tracked = this.solver.rate(this.recent, kind, timeS, [x, y, z])
            if (!areApart(solution, tracked) || tracked.score - solution.score < DECISIVE_SCORE) return true
        }
        if (this.solver.sigmaM(this.recent, kind, timeS, solution.position, solution.offsetM) === undefined)
            return this.tracking
        tracker.start(solution.position, timeS)
        this.tracking = tracker.update(this.recent, kind, timeS)
        return this.tracking
    }

    private remember(observations: Observation[], kind: Kind, timeS: number): void {
        // Arrivals of two blinks have different offsets, and cannot be solved together.
        const older = kind === this.kind && kind !== "arrival" ? this.recent : []
        const recent: Observation[] = []
        const add = (observation: Observation): void => {
            const { anchor, reference } = observation
            if (!recent.some(other => other.anchor === anchor && other.reference === reference))
                recent.push(observation)
        }
        for (let i = observations.length - 1; i >= 0; i--) add(observations[i])
        for (const observation of older) if (Math.abs(timeS - observation.timeS) <= RECENT_S) add(observation)
        this.recent = recent
        this.kind = kind
    }
}

function countAnchors(observations: readonly Observation[]): number {
    const anchors: Position[] = []
    for (const { anchor, reference } of observations) {
        if (!anchors.includes(anchor)) anchors.push(anchor)
        if (reference && !anchors.includes(reference)) anchors.push(reference)
    }
    return anchors.length
}

// Follows a tag. The Kalman filter gives the position; the solver starts it, checks it against the recent
// observations, and starts it again when it is lost.
import { horizontalSigmaM, widened, withinHeights } from "./covariance.js"
import type { Estimator } from "./estimator.js"
import { held, type Offset } from "./fit.js"
import { KalmanFilter, type Step } from "./kalman.js"
import type { Observation } from "./observation.js"
import { type Estimate, Precision } from "./precision.js"
import { NO_OFFSET, RangeOffset } from "./range-offset.js"
import { carriedForward } from "./recent.js"
import { areApart, DECISIVE_SCORE, Solver } from "./solver.js"
import type { Space } from "./space.js"

/** After a silence this long a track says less than a fresh start. */
export const MAX_GAP_S = 1.5
/** How long fixes go on after the recent observations last pinned the tag down by themselves. */
const MAX_UNSUPPORTED_S = 0.6
/** How fast the error is taken to grow meanwhile. */
const UNSUPPORTED_M_PER_S = 1
/** How often a track is checked against the solver: when all seems well, and when it is in doubt. */
const CHECK_EVERY_S = 0.5
const DOUBTED_CHECK_EVERY_S = 0.08
/** Observations that keep less of their weight than this cast doubt on the track. */
const DOUBTFUL_AGREEMENT = 0.6
/** With less than this they have been rejected, and a fix would be a prediction alone. */
const MIN_AGREEMENT = 0.15
/** How many residuals from the solver's answer a track may be. */
const STRAY_RESIDUALS = 3
/** One bad range among few can fit a wrong place well, so it mostly takes several checks to add up to this. */
const LOST_SCORE = 15

export class Tracker implements Estimator {
    private readonly filter: KalmanFilter
    private readonly solver: Solver
    private readonly precision: Precision
    private learnt = new RangeOffset()
    private running = false
    private checkedS = -Infinity
    /** The scores by which the solver has beaten the track in the last checks running. */
    private evidenceOfLoss = 0
    private supportedS = -Infinity
    private supported: Estimate | undefined

    constructor(
        private readonly space: Space,
        private readonly learnsOffset: boolean,
        onStep?: (step: Step) => void,
        agility?: number,
    ) {
        this.filter = new KalmanFilter(space, onStep, agility)
        this.solver = new Solver(space)
        this.precision = new Precision(space)
    }

    get offset(): Offset {
        return this.learnsOffset ? this.learnt.belief : NO_OFFSET
    }

    /** Whether observations of this time come too late. Time that has gone back further has been started anew. */
    isStraggler(timeS: number): boolean {
        const earlyS = this.filter.timeS - timeS
        return this.running && earlyS > 0 && earlyS <= MAX_GAP_S
    }

    /** Starts the track again where the next observations put the tag. What has been learnt is kept. */
    relocate(): void {
        this.running = false
    }

    /** For a new run, or when the observations so far are known to have been wrong. */
    restart(): void {
        this.running = false
        this.learnt = new RangeOffset()
    }

    update(
        observations: readonly Observation[],
        recent: readonly Observation[],
        timeS: number,
    ): Estimate | undefined {
        const { filter } = this
        if (timeS < filter.timeS - MAX_GAP_S) this.restart()
        else if (timeS > filter.timeS + MAX_GAP_S) this.running = false
        this.running &&= filter.update(observations, timeS, this.offset.meanM)
        const doubted = filter.agreement < DOUBTFUL_AGREEMENT || this.evidenceOfLoss > 0
        if (!this.running || timeS - this.checkedS >= (doubted ? DOUBTED_CHECK_EVERY_S : CHECK_EVERY_S))
            this.check(recent, timeS)
        if (!this.running || filter.agreement < MIN_AGREEMENT) return undefined

        const estimate = this.precision.estimateAt(recent, timeS, filter.position, this.offset)
        if (!estimate) return this.unsupported(timeS)
        estimate.velocity = filter.velocity
        this.supportedS = timeS
        this.supported = estimate
        return estimate
    }

    /** The filter's position while the recent observations are too few to pin it down. */
    private unsupported(timeS: number): Estimate | undefined {
        const { filter, supported, space } = this
        const sinceS = timeS - this.supportedS
        if (sinceS > MAX_GAP_S) this.running = false
        if (!supported || sinceS > MAX_UNSUPPORTED_S) return undefined
        const sigmaM = horizontalSigmaM(supported.covariance)
        const growth = ((sigmaM + UNSUPPORTED_M_PER_S * sinceS) ** 2 - sigmaM ** 2) / 2
        const covariance = withinHeights(space, widened(space, supported.covariance, growth))
        return { position: filter.position, velocity: filter.velocity, covariance, loss: 0 }
    }

    /** Learns the offset, and starts the filter where the recent observations put the tag if it is not running or is lost. */
    private check(recent: readonly Observation[], timeS: number): void {
        const { filter, solver } = this
        this.checkedS = timeS
        const observations = this.running
            ? carriedForward(recent, timeS, filter.position, filter.velocity)
            : recent
        const problem = { observations, timeS, offset: this.offset }
        const found = solver.solve(problem)
        if (!found) return
        const measured = this.learnsOffset && solver.measureOffset(found, problem)
        if (measured) this.learnt.learn(measured, found.position)
        problem.offset = held(this.offset)
        const solution = measured ? solver.descendFrom(found.position, problem) : found
        if (this.running) {
            const tracked = solver.rate(filter.position, problem)
            const lead = tracked.score - solution.score - DECISIVE_SCORE
            this.evidenceOfLoss =
                lead > 0 && areApart(solution, tracked, STRAY_RESIDUALS) ? this.evidenceOfLoss + lead : 0
            if (this.evidenceOfLoss < LOST_SCORE) return
        }
        const estimate = this.precision.estimateAt(recent, timeS, solution.position, this.offset)
        if (!estimate) return
        this.evidenceOfLoss = 0
        this.supportedS = timeS
        this.supported = estimate
        filter.start(solution.position, timeS)
        this.running = filter.update(recent, timeS, this.offset.meanM)
    }
}

// One tag's part in watching the anchors. It examines the tag's recent observations, tells the site's watch what
// it finds, widens the tag's covariance to every place that is still possible, and undoes a mistake that is known.
import type { AnchorSet } from "../anchor-set.js"
import { type Covariance, widened } from "../covariance.js"
import type { Offset } from "../fit.js"
import { type Observation, withValue } from "../observation.js"
import type { Estimate } from "../precision.js"
import { carriedForward } from "../recent.js"
import type { Problem } from "../solver.js"
import { redundancyOf, type Space } from "../space.js"
import type { AnchorId, Position } from "../types.js"
import type { AnchorWatch } from "./anchor-watch.js"
import { covers, placeOf, spreadOf } from "./doubt.js"
import {
    anchorsOf,
    bearableCost,
    Explainer,
    type Explanation,
    meanSquareErrorM2,
    type Mistake,
    usualCost,
    without,
} from "./explanations.js"
import { StuckRanges } from "./stuck-ranges.js"

const EXAMINE_EVERY_S = 0.5
/**
 * In between, a loss that has grown by this much is examined at once, and a doubt is renewed this often,
 * unless there is so much redundancy that the others outvote any one anchor.
 */
const SUDDEN_LOSS = 2
const RENEW_EVERY_S = 0.15
const SAFE_REDUNDANCY = 5
/** Without powers the tracker takes most paths to be blocked. An error that lasts gets less of that benefit. */
const LASTING_KNEE_M = 0.2
/** A mistake may have led the learnt offset astray, so it is taken as this loose, and as one that delays can cause. */
const OFFSET = { leastM: -0.1, mostM: 0.8, sigmaM: 0.22 }
/** A mistake hides wherever its errors happen to cancel, so this share of a doubt's variance outlasts each examination. */
const KEPT_DOUBT = 0.3
const LEAST_DOUBT_M = 0.2
/** A tag cannot jump. For this long after its observations bore out its track, it is within this distance of it. */
const BORNE_OUT = { seconds: 2.2, reachM: 1.5 }

export class TagWatch {
    /** Those that `amend` allows for. */
    undone: readonly Mistake<Position>[] = []
    private readonly explainer: Explainer
    private readonly stuck: StuckRanges
    private examinedS = -Infinity
    private renewedS = -Infinity
    private examinedLoss = 0
    private borneOutS = -Infinity
    /** What the other possible places add to the covariance. */
    private doubt: Covariance | undefined
    private known: readonly Mistake<AnchorId>[] = []

    constructor(
        private readonly site: AnchorWatch,
        private readonly anchors: AnchorSet,
        private readonly space: Space,
    ) {
        this.explainer = new Explainer(space)
        this.stuck = new StuckRanges((anchor, rangeM) => site.noteStuck(anchors.idOf(anchor), rangeM))
    }

    /** The observations that are not repeats of old values. */
    fresh(observations: readonly Observation[]): readonly Observation[] {
        return observations[0].kind === "range" ? this.stuck.fresh(observations) : observations
    }

    /** Takes up the mistakes that the site's watch is now sure of. True if one of them is new. */
    takeUpMistakes(): boolean {
        const { anchors, known, site } = this
        if (site.known === known) return false
        this.known = site.known
        this.undone = site.known.flatMap(([a, b]): Mistake<Position>[] => {
            const [first, second] = [anchors.positions.get(a), anchors.positions.get(b ?? a)]
            return first && second ? [b === undefined ? [first] : [first, second]] : []
        })
        return site.known.some(mistake => !known.includes(mistake))
    }

    /** The observations with the known mistakes undone, as far as the others in `recent` then suffice. */
    amend(observations: readonly Observation[], recent: readonly Observation[]): readonly Observation[] {
        for (const mistake of this.undone) {
            const rest = without(mistake, recent)
            if (redundancyOf(this.space, rest) < 0) continue
            recent = rest
            observations = without(mistake, observations)
        }
        return observations
    }

    /** Examines `recent` now and then. Returns what to add to the covariance of the estimate that came from them. */
    review(
        recent: readonly Observation[],
        timeS: number,
        offset: Offset,
        estimate: Estimate | undefined,
    ): Covariance | undefined {
        const redundancy = redundancyOf(this.space, recent)
        const isDue = Math.abs(timeS - this.examinedS) >= EXAMINE_EVERY_S
        const loss = estimate?.loss ?? 0
        const isStale = sizeOf(this.doubt) > LEAST_DOUBT_M && timeS - this.renewedS >= RENEW_EVERY_S
        const isUrgent = redundancy < SAFE_REDUNDANCY && (isStale || loss > this.examinedLoss + SUDDEN_LOSS)
        if (isDue) {
            this.site.passTime(timeS)
            this.examinedS = timeS
            this.doubt =
                sizeOf(this.doubt) > LEAST_DOUBT_M ? this.doubt?.map(value => value * KEPT_DOUBT) : undefined
        }
        if (redundancy > 0 && (isDue || isUrgent)) {
            this.renewedS = timeS
            this.examinedLoss = loss
            const doubt = this.examine(problemOf(recent, timeS, offset, estimate), estimate, isDue)
            if (sizeOf(doubt) > sizeOf(this.doubt)) this.doubt = doubt
        }
        return this.doubt
    }

    private examine(
        problem: Problem,
        estimate: Estimate | undefined,
        counts: boolean,
    ): Covariance | undefined {
        const { anchors, explainer, site } = this
        const given = explainer.asGiven(problem, estimate?.position)
        if (!given) return undefined
        const redundancy = redundancyOf(this.space, problem.observations)
        const heard = anchorsOf(problem.observations).map(anchor => anchors.idOf(anchor))
        const isSuspected = site.doubts(heard)
        const isDoubtful = isSuspected || given.cost > usualCost(redundancy)
        const explanations = (isDoubtful ? explainer.explain(problem, given, isSuspected) : []).map(
            ({ mistake: [a, b], ...rest }): Explanation<AnchorId> => ({
                ...rest,
                mistake: b ? [anchors.idOf(a), anchors.idOf(b)] : [anchors.idOf(a)],
            }),
        )
        if (counts) site.noteExamination({ heard, redundancy, cost: given.cost, explanations })
        if (!estimate) return undefined

        const isAstray = !covers(estimate, given.position)
        const bearable = bearableCost(redundancy)
        const isBorneOut =
            !!estimate.velocity &&
            !isSuspected &&
            Math.abs(problem.timeS - this.borneOutS) <= BORNE_OUT.seconds
        if (!isAstray && given.cost <= (isBorneOut ? bearable : usualCost(redundancy)))
            this.borneOutS = problem.timeS
        if (!isDoubtful && !isAstray) return undefined
        const places = explanations.map(each => placeOf(each, given.cost, site.lagOf(each.mistake)))
        const spread = spreadOf([given, ...places], estimate, isBorneOut ? BORNE_OUT.reachM : Infinity)
        if (isBorneOut || site.isContent || [given, ...explanations].some(({ cost }) => cost <= bearable))
            return spread
        // Where nothing explains the observations, none of those places need be right.
        return widened(this.space, spread, meanSquareErrorM2(problem.observations, given))
    }
}

const sizeOf = (doubt: Covariance | undefined): number =>
    doubt ? Math.sqrt(doubt[0] + doubt[4] + doubt[8]) : 0

function problemOf(
    recent: readonly Observation[],
    timeS: number,
    offset: Offset,
    estimate?: Estimate,
): Problem {
    const present = estimate?.velocity
        ? carriedForward(recent, timeS, estimate.position, estimate.velocity)
        : recent
    const observations = present.map(each => {
        if (!Number.isNaN(each.gapDb)) return each
        const copy = withValue(each, each.valueM)
        copy.longKneeM = Math.max(each.longKneeM, LASTING_KNEE_M)
        return copy
    })
    const meanM = Math.min(OFFSET.mostM, Math.max(OFFSET.leastM, offset.meanM))
    return { observations, timeS, offset: { meanM, sigmaM: OFFSET.sigmaM } }
}

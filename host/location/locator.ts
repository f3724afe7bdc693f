// One tag's measurements in, its fixes out.
import { AnchorSet } from "./anchor-set.js"
import { horizontalSigmaM, sum, withinHeights } from "./covariance.js"
import type { Estimator } from "./estimator.js"
import { Bridge } from "./fusion/bridge.js"
import { Fusion } from "./fusion/fusion.js"
import { layoutAround } from "./layout.js"
import { expectOutliers, notePowers, type Observation, observe, SIGMA_M } from "./observation.js"
import { countAnchors, PairChainer } from "./pairs.js"
import type { Estimate } from "./precision.js"
import { renewed } from "./recent.js"
import { type Residuals, residualsOf, type Sifting, type Workings } from "./residuals.js"
import { RoundSolver } from "./round-solver.js"
import { failsThesisRule } from "./signal.js"
import { Smoother } from "./smoother.js"
import type { Space } from "./space.js"
import { HiddenSlab } from "./storeys/hidden-slab.js"
import { StoreyFinder } from "./storeys/storey-finder.js"
import { MAX_GAP_S, Tracker } from "./tracker.js"
import {
    type Anchor,
    type AnchorId,
    type Arrival,
    type Difference,
    type Fix,
    type ImuSample,
    type ImuState,
    type ImuTiming,
    isTracking,
    type LocatorOptions,
    type Position,
    type Powers,
    type Range,
} from "./types.js"
import { AnchorWatch } from "./watch/anchor-watch.js"
import { TagWatch } from "./watch/tag-watch.js"

/** What a locator is connected to. */
export interface LocatorLinks {
    /** Give all the locators of a site the same one, so that it learns from every tag. By default each has its own. */
    watch?: AnchorWatch
    /** Gets each fix again a second or two later, in order, improved by the measurements that followed it. */
    onSmoothed?: (fix: Fix) => void
    /** Gets the fixes that the IMU carries through an outage, each before any later fix is returned. */
    onCarried?: (fix: Fix) => void
}

/** The estimator takes the newest observations, with the recent ones in support. The watch takes those unamended. */
type Inputs = Record<"newest" | "supporting" | "watched", readonly Observation[]>

/** No UWB link is this long, so a larger value is damage. */
export const MAX_RANGE_M = 10_000
/** A tag beside an anchor reads below zero when antenna delays are too large, but not by more than this. */
export const MIN_RANGE_M = -2

export class Locator {
    /** Says which anchors the measurements contradict. */
    readonly watch: AnchorWatch
    private readonly anchors: AnchorSet
    private readonly positions: ReadonlyMap<AnchorId, Position>
    private readonly pairs = new PairChainer()
    private readonly robust: boolean
    private readonly storeys: StoreyFinder | undefined
    private readonly hiddenSlab: HiddenSlab | undefined
    /** That of the site or of the tag's storey, and the part of it that the tag is in. */
    private wholeSpace: Readonly<Space>
    private readonly space: Space
    private readonly estimator: Estimator
    private readonly tracker: Tracker | undefined
    private readonly tagWatch: TagWatch | undefined
    private readonly smoother: Smoother | undefined
    private readonly bridge: Bridge | undefined
    private readonly onCarried: LocatorLinks["onCarried"]
    /** From the first call of `addImu` on. */
    private fusion: Fusion | undefined
    private recent: readonly Observation[] = []
    /** Of the last turn that reached the estimator, and of the last that gave a fix. */
    private sifting: Sifting | undefined
    private workings: Workings | undefined

    /**
     * Needs at least one anchor. Measurements of other anchors are left out, as are impossible values. The locators of a
     * large site should share one `AnchorSet`.
     */
    constructor(anchors: readonly Anchor[] | AnchorSet, options: LocatorOptions & LocatorLinks = {}) {
        const { onSmoothed, method = "robust", noiseM = SIGMA_M, storeys, prfMHz = 64 } = options
        if (!(noiseM > 0 && Number.isFinite(noiseM)))
            throw new RangeError(`noiseM is ${noiseM}. Give a length above 0, or leave it out.`)
        const anchorSet = anchors instanceof AnchorSet ? anchors : new AnchorSet(anchors)
        this.anchors = anchorSet
        this.positions = anchorSet.positions
        this.robust = method === "robust"
        this.wholeSpace = anchorSet.spaceFor(options)
        const space = (this.space = { ...this.wholeSpace })
        this.storeys = storeys?.length
            ? new StoreyFinder(anchorSet.buildingFor(storeys, options), isTracking(options), prfMHz)
            : undefined
        const mayHideSlab = this.robust && !this.storeys && space.heightM === undefined
        this.hiddenSlab = mayHideSlab
            ? new HiddenSlab({ heightRangeM: space.heightRangeM }, prfMHz)
            : undefined
        this.watch = options.watch ?? new AnchorWatch()
        this.tagWatch = this.robust ? new TagWatch(this.watch, anchorSet, space) : undefined
        this.onCarried = options.onCarried
        const bridge = (this.bridge = onSmoothed && new Bridge(space, onSmoothed))
        const smoother = (this.smoother = bridge && new Smoother(space, fix => bridge.addSmoothed(fix)))
        const onStep = smoother?.addStep.bind(smoother)
        this.tracker = isTracking(options)
            ? new Tracker(space, this.robust, onStep, (SIGMA_M / noiseM) ** 2)
            : undefined
        this.estimator = this.tracker ?? new RoundSolver(space, this.robust)
    }

    /** Whether a fix builds on earlier ones, so that part of a round is enough for it. */
    get tracks(): boolean {
        return this.tracker !== undefined
    }

    /** What is being made of the IMU's samples. */
    get imuState(): ImuState {
        return this.fusion?.state ?? "waiting"
    }

    /** Whether the powers have shown a floor between the anchors, although no `storeys` were given. */
    get suspectsSlab(): boolean {
        return this.hiddenSlab?.isLikely ?? false
    }

    /**
     * How each measurement agrees with the last fix that was returned.
     * @internal
     */
    residuals(): Residuals<AnchorId> | undefined {
        if (!this.workings) return undefined
        const { rangeOffsetM, residuals } = residualsOf(this.workings)
        return {
            rangeOffsetM,
            residuals: residuals.map(each => ({ ...each, anchor: this.anchors.idOf(each.anchor) })),
        }
    }

    /** Gives `onSmoothed` the fixes that are still held back. Call it when the measurements end. */
    flush(): void {
        this.smoother?.flush()
        this.bridge?.flush()
    }

    /** The IMU's next samples. They may be ahead of the radio's measurements or behind. Only the tracker uses them. */
    addImu(samples: readonly ImuSample[], timing: ImuTiming = {}): void {
        if (!this.tracker) return
        this.fusion ??= new Fusion(this.space, (estimate, timeS) => {
            const fix = fixOf(estimate, timeS, 0, this.storey)
            this.bridge?.addCarried(fix)
            this.onCarried?.(fix)
        })
        this.fusion.addImu(samples, timing)
    }

    /** One round of ranging, whole or in part. */
    addRound(ranges: readonly Range[]): Fix | undefined {
        return this.locate(ranges, undefined, ({ timeS, anchor, rangeM }) => {
            const position = this.positions.get(anchor)
            const possible = rangeM >= MIN_RANGE_M && rangeM <= MAX_RANGE_M
            return position && possible ? observe("range", timeS, Math.max(0, rangeM), position) : undefined
        })
    }

    /** One blink, as every anchor heard it. */
    addBlink(timeS: number, arrivals: readonly Arrival[]): Fix | undefined {
        return this.locateBlink(timeS, arrivals)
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
        if (arrivals)
            return this.locateBlink(
                Math.max(...usable.map(({ timeS }) => timeS)),
                arrivals,
                countAnchors(usable),
            )
        return this.locate(usable, undefined, ({ timeS, anchorA, anchorB, differenceM }) => {
            const b = this.positions.get(anchorB)
            return b && observe("difference", timeS, differenceM, b, this.positions.get(anchorA))
        })
    }

    private locateBlink(timeS: number, arrivals: readonly Arrival[], anchors?: number): Fix | undefined {
        return this.locate(arrivals, anchors, ({ anchor, pseudorangeM, syncedFrom }) => {
            const position = this.positions.get(anchor)
            return position && Number.isFinite(pseudorangeM)
                ? observe("arrival", timeS, pseudorangeM, position, undefined, syncedFrom)
                : undefined
        })
    }

    /** `anchors` is how many were heard, if the measurements do not show it. */
    private locate<M extends Powers>(
        measurements: readonly M[],
        anchors: number | undefined,
        observationOf: (measurement: M) => Observation | undefined,
    ): Fix | undefined {
        const heard: Position[] = []
        const observations: Observation[] = []
        let refused: Observation[] | undefined
        let timeS = -Infinity
        for (const measurement of measurements) {
            const observation = observationOf(measurement)
            if (!observation || !Number.isFinite(observation.timeS)) continue
            const { anchor, reference } = observation
            if (!heard.includes(anchor)) heard.push(anchor)
            if (reference && !heard.includes(reference)) heard.push(reference)
            timeS = Math.max(timeS, observation.timeS)
            notePowers(observation, measurement)
            if (this.robust || !failsThesisRule(measurement)) observations.push(observation)
            else (refused ??= []).push(observation)
        }
        if (observations.length === 0) return undefined
        if (this.robust) expectOutliers(observations)

        const estimate = this.estimate(observations, timeS)
        const fix = estimate && fixOf(estimate, timeS, anchors ?? heard.length, this.storey)
        if (!fix) return undefined
        this.workings = { fix, sifting: this.sifting!, refused, rangeOffsetM: this.estimator.offset.meanM }
        this.bridge?.expectSmoothed()
        this.smoother?.addFix(fix)
        return fix
    }

    /** The watch stands on both sides of the estimator: it amends what goes in, and widens what comes out. */
    private estimate(all: readonly Observation[], timeS: number): Estimate | undefined {
        const { estimator, tracker, tagWatch } = this
        const fresh = tracker?.isStraggler(timeS) ? [] : (tagWatch?.fresh(all) ?? all)
        if (fresh.length === 0) return undefined
        const recent = (this.recent = tracker ? renewed(this.recent, fresh, timeS) : fresh)
        if (tagWatch?.takeUpMistakes()) tracker?.restart()
        const amended = tagWatch?.amend(fresh, recent) ?? fresh
        if (amended.length === 0) return undefined
        const given = {
            newest: amended,
            supporting: tagWatch?.amend(recent, recent) ?? recent,
            watched: recent,
        }
        const inputs = this.storeys ? this.onStorey(this.storeys, given, timeS) : given
        if (!inputs?.newest.length) return undefined
        this.sifting = { all, fresh, amended, mistakes: tagWatch?.undone ?? [], taken: inputs.newest }
        this.space.layout = layoutAround(this.wholeSpace.layout, recent)

        let estimate = estimator.update(inputs.newest, inputs.supporting, timeS)
        const doubts = [
            tagWatch?.review(inputs.watched, timeS, estimator.offset, estimate),
            estimate &&
                this.hiddenSlab?.review(inputs.supporting, timeS, estimator.offset, estimate.position),
        ]
        for (const doubt of doubts)
            if (estimate && doubt)
                estimate = {
                    ...estimate,
                    covariance: withinHeights(this.space, sum(estimate.covariance, doubt)),
                }
        return this.fuse(inputs.newest, timeS, estimate)
    }

    /** Moves the space to the tag's storey, and allows for the slabs around it. Undefined while that is not known. */
    private onStorey(storeys: StoreyFinder, inputs: Inputs, timeS: number): Inputs | undefined {
        const { tracks } = this
        const last = this.workings?.fix
        const isNear = tracks && last && Math.abs(timeS - last.timeS) <= MAX_GAP_S
        storeys.review(
            inputs.supporting,
            timeS,
            this.estimator.offset,
            isNear ? [last.x, last.y, last.z] : undefined,
        )
        if (!storeys.current) return undefined
        const { level, slabs } = storeys.current
        if (level.space !== this.wholeSpace) {
            // The fixes that are held back must keep within the storey that they name.
            this.flush()
            this.tracker?.relocate()
            Object.assign(this.space, (this.wholeSpace = level.space))
        }
        if (!this.robust) return inputs
        const spares = slabs.canSpare(this.space, inputs.supporting)
        return {
            newest: slabs.weigh(inputs.newest, spares),
            supporting: slabs.weigh(inputs.supporting, spares),
            // A path through a slab reads long through no fault of its anchor.
            watched: slabs.weigh(inputs.watched, true),
        }
    }

    private get storey(): string | undefined {
        return this.storeys?.current?.level.name
    }

    private fuse(
        observations: readonly Observation[],
        timeS: number,
        plain: Estimate | undefined,
    ): Estimate | undefined {
        const { fusion, estimator } = this
        return fusion
            ? fusion.addTurn({ timeS, observations, offsetM: estimator.offset.meanM, plain })
            : plain
    }
}

function fixOf(
    { position, velocity, covariance }: Estimate,
    timeS: number,
    anchors: number,
    storey?: string,
): Fix {
    const [x, y, z] = position
    const sigmaM = horizontalSigmaM(covariance)
    const fix: Fix = { timeS, x, y, z, sigmaM, anchors, sigmaZM: Math.sqrt(covariance[8]) }
    if (velocity) fix.velocity = velocity
    fix.covariance = covariance
    if (storey !== undefined) fix.storey = storey
    return fix
}

// What the packets say of the anchors themselves: the flight between each two, and from those each one's antenna delay
// and counter gain. All the listeners of a site add to one, and use it.
import { TICKS_PER_SECOND } from "../../../src/protocol/time.js"
import { distanceM } from "../../geometry.js"
import { median } from "../calibration/pair-fit.js"
import type { Position } from "../types.js"
import { fitDelays } from "./delays.js"
import { fitGains, type Loop } from "./gains.js"

export interface Sender {
    position: Position
    /** What its calibrated antenna delay adds to each of its ranges. Left out, that is estimated. */
    delayM?: number
}

export interface BaselineOptions {
    /** The length of a cycle, if the anchors send in cycles. */
    periodS?: number
    /** What signal strength adds to a clear path of this length. */
    biasM?(distanceM: number): number
}

/** A packet that tells of another's. */
interface Telling {
    anchor: number
    timeS: number
    sentStamp: number
}

interface Baseline {
    a: number
    b: number
    /** The last few flights as they were measured, with both antenna delays and any detour; and their median. */
    flightsM: number[]
    flightM: number
    timeS: number
    /** The mean of the medians since the flight last jumped, and the time and number of those in it. */
    meanM: number
    meanS: number
    count: number
    /** The share of a cycle from the packet of `a` to that of `b`. */
    share: number
}

/** A wild stamp spoils up to three flights in a row. */
const KEPT_FLIGHTS = 7
/** After this long, flights say nothing of the next. */
const STALE_S = 5
/** A path has been blocked or cleared if its flight moves by more. */
const JUMP_M = 0.15
/** A flight that jumps up from a mean of this many is taken to be blocked, and for this long the mean stands. */
const SETTLED_COUNT = 20
const LONGEST_BLOCKAGE_S = 30
/** Means are over about this many values. */
const MEMORY = 200
/** An antenna delay of zero adds 77 m at each end. */
const MOST_EXCESS_M = 200
/** No counter gains this much in a cycle. */
const MOST_MISCLOSURE_M = 3
/** One value moves the mean of a loop as if it were no further off than this. */
const LOOP_KNEE_M = 0.2
/** Delays and gains are fitted again after half the time since the last change, within these limits. */
const REFIT_S = { least: 0.2, most: 2 }

export class Baselines {
    readonly periodS: number | undefined
    private readonly baselines: (Baseline | undefined)[] = []
    private readonly loops = new Map<number, Loop>()
    /** For each direction of each baseline. */
    private readonly newest: (Telling | undefined)[] = []
    private delaysM: number[]
    private gainsM: number[]
    private fittedS = -Infinity
    private changedS = -Infinity

    constructor(
        readonly senders: readonly Sender[],
        private readonly options: BaselineOptions = {},
    ) {
        this.periodS = options.periodS
        this.delaysM = senders.map(({ delayM = 0 }) => delayM)
        this.gainsM = senders.map(() => 0)
    }

    distanceM(a: number, b: number): number {
        return distanceM(this.senders[a].position, this.senders[b].position)
    }

    /** As it is now, with both antenna delays and any detour. Undefined until it has been measured. */
    flightM(a: number, b: number): number | undefined {
        return this.between(a, b)?.flightM
    }

    /** Whether no listener has given the flight from this anchor by this packet yet, nor by a later one. */
    isNew(from: number, { anchor, timeS, sentStamp }: Telling): boolean {
        const newest = this.newest[this.keyOf(from, anchor)]
        return !newest || (newest.sentStamp !== sentStamp && timeS > newest.timeS)
    }

    /** `waitTicks` is from the packet of `from` to the hearer's. */
    addFlight(from: number, hearer: Telling, flightM: number, waitTicks: number): void {
        const { anchor, timeS } = hearer
        this.newest[this.keyOf(from, anchor)] = hearer
        if (Math.abs(flightM - this.distanceM(from, anchor)) > MOST_EXCESS_M) return
        let baseline = this.between(from, anchor)
        if (!baseline || timeS - baseline.timeS > STALE_S) {
            baseline = {
                a: from,
                b: anchor,
                flightsM: [],
                flightM,
                timeS,
                meanM: Infinity,
                meanS: timeS,
                count: 0,
                share: 0,
            }
            this.baselines[this.keyOf(from, anchor)] = this.baselines[this.keyOf(anchor, from)] = baseline
            this.fittedS = -Infinity
        }
        if (baseline.flightsM.push(flightM) > KEPT_FLIGHTS) baseline.flightsM.shift()
        baseline.flightM = median(baseline.flightsM)
        baseline.timeS = timeS
        if (from === baseline.a) baseline.share = this.shareOf(waitTicks)
        const jumpM = baseline.flightM - baseline.meanM
        if (jumpM > JUMP_M && baseline.count >= SETTLED_COUNT && timeS - baseline.meanS < LONGEST_BLOCKAGE_S)
            return
        baseline.meanS = timeS
        if (Math.abs(jumpM) > JUMP_M) {
            baseline.meanM = baseline.flightM
            baseline.count = 0
            this.changedS = timeS
        }
        baseline.meanM += (baseline.flightM - baseline.meanM) / Math.min(++baseline.count, MEMORY)
    }

    /**
     * Three anchors have sent in this order, each so long after the one before. By their stamps, the way from the first
     * to the third is `longerM` longer through the second.
     */
    addLoop(anchors: Loop["anchors"], waitsTicks: [number, number], longerM: number): void {
        const [a, b, c] = anchors
        const [first, second, direct] = [this.between(a, b), this.between(b, c), this.between(a, c)]
        if (this.periodS === undefined || !first || !second || !direct) return
        const misclosureM = longerM - (first.flightM + second.flightM - direct.flightM)
        if (Math.abs(misclosureM) > MOST_MISCLOSURE_M) return
        const key = this.keyOf(this.keyOf(a, b), c)
        const shares: Loop["shares"] = [this.shareOf(waitsTicks[0]), this.shareOf(waitsTicks[1])]
        const loop = this.loops.get(key) ?? { anchors, shares, misclosureM: 0, count: 0 }
        this.loops.set(key, loop)
        loop.count = Math.min(loop.count + 1, MEMORY)
        loop.misclosureM +=
            Math.max(-LOOP_KNEE_M, Math.min(LOOP_KNEE_M, misclosureM - loop.misclosureM)) / loop.count
    }

    /** Call it before `differenceM`, with the time of the newest packet. */
    update(timeS: number): void {
        const waitS = Math.max(REFIT_S.least, Math.min(REFIT_S.most, (this.fittedS - this.changedS) / 2))
        if (timeS < this.fittedS + waitS) return
        this.fittedS = timeS
        const gainsM = (this.gainsM = fitGains(this.senders.length, [...this.loops.values()]))
        const knownM = this.senders.map(({ delayM }) => delayM)
        const links = [...new Set(this.baselines)].flatMap(baseline => {
            if (!baseline) return []
            const { a, b, meanM, share } = baseline
            const clearM = this.distanceM(a, b)
            const gainedM = (gainsM[a] * share + gainsM[b] * (1 - share)) / 2
            return { a, b, excessM: meanM + gainedM - clearM - (this.options.biasM?.(clearM) ?? 0) }
        })
        this.delaysM = fitDelays(knownM, links)
    }

    /** How much further a listener is from the hearer than from the other. Undefined until their flight is measured. */
    differenceM(other: number, hearer: number, detourM: number, waitTicks: number): number | undefined {
        const baseline = this.between(other, hearer)
        if (!baseline) return undefined
        const { delaysM, gainsM } = this
        const share = this.shareOf(waitTicks)
        const gainedM = (gainsM[hearer] * (1 - share) - gainsM[other] * share) / 2
        // The detour holds the hearer's delay twice, and the flight holds each anchor's once.
        return detourM - baseline.flightM - delaysM[hearer] + delaysM[other] + gainedM
    }

    private shareOf(ticks: number): number {
        return ticks / TICKS_PER_SECOND / (this.periodS ?? Infinity)
    }

    private between(a: number, b: number): Baseline | undefined {
        return this.baselines[this.keyOf(a, b)]
    }

    private keyOf(a: number, b: number): number {
        return a * this.senders.length + b
    }
}

// Watches a site's anchors through the residuals of all its tags. One contradiction may be a passer-by in the way.
// A mistake is suspected when it has explained them for a while, and known when no other does nearly as well.
import type { AnchorId } from "../types.js"
import { type Case, Evidence, type Examination, keyOf } from "./evidence.js"
import type { Mistake } from "./explanations.js"
import type { Suspicion } from "./suspicion.js"

/** The watch's clock moves in steps of this size, whatever the tags' rates. A time further back is a new start. */
const STEP_S = { least: 0.25, most: 1 }
const RESTART_S = 5
/** The support at which a suspicion begins, and that at which it ends. */
const SUSPECTED = 0.42
const CLEARED = 0.25
/** The anchors have the benefit of the doubt: so many seconds, and so many examinations, count as sound. */
const BENEFIT = { seconds: 2.5, examinations: 2 }
/** A run that ends within this time has not outlasted that benefit, and is judged without it. */
const SHORT_RUN_S = 8
/** A rival that lags by this much more than the best is ruled out. With less than ample redundancy it takes twice that. */
const RULED_OUT_LAG = 2
const AMPLE = 2.5
const MAX_CANDIDATES = 6
/** An error that varies by less than this, plus this share of itself, is steady. */
const STEADY_M = 0.12
const STEADY_SHARE = 0.15
/** An anchor counts as stuck for this long after it last was. */
const STUCK_HOLD_S = 3

const SURENESS: Record<Suspicion["kind"], number> = { stuck: 2, off: 1, swapped: 1, unclear: 0 }

/** How far so many examinations are believed, from 0 to 1. */
type Trust = (examinations: number) => number
const WHOLLY: Trust = () => 1

/** Mistakes that explain the same contradictions, the likeliest first, and those of them that are not ruled out. */
interface Finding {
    rivals: Case[]
    candidates: Case[]
}

export class AnchorWatch {
    /** @internal The mistakes that locators undo. The list is replaced when it changes. */
    known: readonly Mistake<AnchorId>[] = []
    private readonly evidence = new Evidence()
    private readonly stuck = new Map<AnchorId, { rangeM: number; leftS: number }>()
    private nowS = NaN
    private current: Suspicion[] = []
    private suspected = new Set<Mistake<AnchorId>>()
    /** Of the findings, also those too young to be told: their anchors, and how far each rival is behind the likeliest. */
    private doubted = new Set<AnchorId>()
    private lags = new Map<string, number>()
    private readonly history = new Map<string, { suspicion: Suspicion; seconds: number }>()

    /** What is suspected now. */
    suspicions(): readonly Suspicion[] {
        return this.current
    }

    /** For the end of a file or a run: what has been suspected, less what a surer finding has settled. */
    summary(): Suspicion[] {
        const isShort = this.history.size === 0 && this.evidence.seconds < SHORT_RUN_S
        const longestFirst = [...this.history.values()].sort((a, b) => b.seconds - a.seconds)
        const found = isShort
            ? this.suspicionsOf(this.findings(this.evidence.cases(), WHOLLY), WHOLLY)
            : longestFirst.map(each => each.suspicion)
        const kept: Suspicion[] = []
        for (const suspicion of found.toSorted((a, b) => SURENESS[b.kind] - SURENESS[a.kind]))
            if (!kept.some(surer => settles(surer, suspicion))) kept.push(suspicion)
        return kept
    }

    /** @internal How far this mistake is behind the likeliest of its finding, if it is in one. */
    lagOf(mistake: Mistake<AnchorId>): number | undefined {
        return this.lags.size > 0 ? this.lags.get(keyOf(mistake)) : undefined
    }

    /** @internal Whether it has watched long enough to suspect something, and does not. */
    get isContent(): boolean {
        return this.current.length === 0 && this.evidence.seconds > 2 * BENEFIT.seconds
    }

    /** @internal Whether any of these anchors may be misplaced or delayed. */
    doubts(ids: readonly AnchorId[]): boolean {
        return this.doubted.size > 0 && ids.some(id => this.doubted.has(id))
    }

    /** @internal */
    noteStuck(anchor: AnchorId, rangeM: number): void {
        const isNew = !this.stuck.has(anchor)
        this.stuck.set(anchor, { rangeM, leftS: STUCK_HOLD_S })
        if (isNew) this.decide(0)
    }

    /** @internal */
    noteExamination(examination: Examination): void {
        this.evidence.add(examination)
    }

    /** @internal Moves on to a tag's time, if that is ahead of the others'. */
    passTime(timeS: number): void {
        const stepS = Math.min(timeS - this.nowS, STEP_S.most)
        if (stepS > -RESTART_S && stepS < STEP_S.least) return
        this.nowS = timeS
        if (!(stepS > 0)) return
        this.evidence.fade(stepS)
        for (const [id, stuck] of this.stuck) if ((stuck.leftS -= stepS) <= 0) this.stuck.delete(id)
        this.decide(stepS)
    }

    private decide(elapsedS: number): void {
        const { seconds } = this.evidence
        const trust = (examinations: number): number =>
            Math.min(
                seconds / (seconds + BENEFIT.seconds),
                examinations / (examinations + BENEFIT.examinations),
            )
        const cases = this.evidence.cases()
        const findings = this.findings(cases, trust)
        // Sigma does not wait for the benefit of the doubt to run out.
        const early = this.findings(cases, WHOLLY)
        this.doubted = new Set(
            early.flatMap(({ candidates }) => candidates.flatMap(({ mistake }) => mistake)),
        )
        this.lags = new Map(
            early.flatMap(({ rivals }) =>
                rivals.map(({ mistake, lag }) => [keyOf(mistake), lag - rivals[0].lag]),
            ),
        )
        this.suspected = new Set(findings.flatMap(({ rivals }) => rivals.map(({ mistake }) => mistake)))
        const known = findings.flatMap(({ candidates }) =>
            candidates.length === 1 ? [candidates[0].mistake] : [],
        )
        if (known.length !== this.known.length || known.some(mistake => !this.known.includes(mistake)))
            this.known = known
        this.current = this.suspicionsOf(findings, trust)
        for (const suspicion of this.current) {
            const key =
                suspicion.kind === "unclear"
                    ? `unclear ${suspicion.anchors[0]}`
                    : suspicion.kind + keyOf(suspicion.anchors)
            this.history.set(key, { suspicion, seconds: (this.history.get(key)?.seconds ?? 0) + elapsedS })
        }
    }

    private findings(cases: readonly Case[], trust: Trust): Finding[] {
        const isSuspected = ({ mistake, support, examinations }: Case): boolean =>
            support * trust(examinations) >= (this.suspected.has(mistake) ? CLEARED : SUSPECTED)
        const findings: Finding[] = []
        let open = cases.filter(({ mistake }) => !mistake.some(id => this.stuck.has(id)))
        for (let first; (first = open.find(isSuspected));) {
            const { company, mistake, support, redundancy } = first
            // Mistakes among anchors that are not heard together are no rivals, but findings of their own.
            const near = open.filter(each => each.mistake.some(id => company.includes(id)))
            open = open.filter(each => !near.includes(each))
            const rivals = near.filter(each => each.support > support / 2)
            const margin =
                RULED_OUT_LAG * (redundancy < AMPLE ? 2 : 1) * (this.known.includes(mistake) ? 0.5 : 1)
            findings.push({ rivals, candidates: rivals.filter(({ lag }) => lag < rivals[0].lag + margin) })
        }
        return findings
    }

    private suspicionsOf(findings: readonly Finding[], trust: Trust): Suspicion[] {
        const found = [
            ...Array.from(this.stuck, ([id, { rangeM }]): Suspicion => ({
                kind: "stuck",
                anchors: [id],
                rangeM,
            })),
            ...findings.map(({ candidates }) =>
                candidates.length === 1
                    ? named(candidates[0], this.known.includes(candidates[0].mistake))
                    : unclear(candidates),
            ),
        ]
        const { support, examinations } = this.evidence.unexplained
        const least = this.current.some(({ anchors }) => anchors.length === 0) ? CLEARED : SUSPECTED
        return found.length === 0 && support * trust(examinations) >= least ? [unclear([])] : found
    }
}

/** Whether the second is only another view of the first. */
function settles(surer: Suspicion, { anchors }: Suspicion): boolean {
    return (
        anchors.length === 0 || surer.anchors.length === 0 || anchors.some(id => surer.anchors.includes(id))
    )
}

function named({ mistake: anchors, meanM, rmsM }: Case, isUndone: boolean): Suspicion {
    if (anchors.length === 2) return { kind: "swapped", anchors, isUndone }
    const isSteady = rmsM ** 2 - meanM ** 2 < (STEADY_M + STEADY_SHARE * Math.abs(meanM)) ** 2
    return { kind: "off", anchors, isSteady, isUndone, errorM: isSteady ? meanM : meanM < 0 ? -rmsM : rmsM }
}

function unclear(cases: readonly Case[]): Suspicion {
    const candidates = cases.slice(0, MAX_CANDIDATES).map(({ mistake }) => mistake)
    return { kind: "unclear", anchors: [...new Set(candidates.flat())], candidates }
}

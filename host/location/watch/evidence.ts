// Adds up what the examinations of a site's tags say for and against each mistake. Old ones fade.
import { ramp } from "../ramp.js"
import type { AnchorId } from "../types.js"
import { bearableCost, type Explanation, type Mistake, rarityOf } from "./explanations.js"

/** What one tag's recent observations say. */
export interface Examination {
    heard: readonly AnchorId[]
    redundancy: number
    /** The loss without any mistake. */
    cost: number
    /** None are sought where that loss is as usual. */
    explanations: readonly Explanation<AnchorId>[]
}

/** The case for one mistake. */
export interface Case {
    mistake: Mistake<AnchorId>
    /** From 0 to 1: how much of the time it explains a contradiction. */
    support: number
    /** By how much loss it is behind the best explanation, on average. */
    lag: number
    /** The examinations that it rests on, their mean redundancy, and the anchors that the last of them heard. */
    examinations: number
    redundancy: number
    company: readonly AnchorId[]
    /** The mean of the anchor's error, and its root mean square. */
    meanM: number
    rmsM: number
}

const MEMORY_S = 20
/** The first is what a path costs whose powers show it to be blocked. Explaining the second gets whole support. */
const TRIVIAL_COST = 2.5
const CONVINCING_COST = 5
/** The most support for an error that a blocked path would cause too. */
const BLOCKABLE_SUPPORT = 0.7
/** Real radio paths have errors up to the first, which do little harm. Support is whole from one of the others. */
const HARMLESS_M = 0.4
const HARMFUL_M = { short: 0.75, long: 0.9 }
const MAX_LAG = 10
/** A mistake that would add this much loss keeps only this share of its support. */
const REFUTING_COST = 16
const KEPT_WHEN_REFUTED = 0.7
const FORGOTTEN = 0.01

/** Of an anchor: the examinations that heard it, their redundancy, and those of them that sought explanations. */
type Exposure = Record<"heard" | "redundancy" | "explained", number>
/** Of a mistake. `lead` is `MAX_LAG` less the lag, so that an examination that passes it over adds nothing. */
type Tally = Record<"support" | "lead" | "errorM" | "squaresM2", number>

interface Watched {
    sums: Exposure
    company: readonly AnchorId[]
    /** The sums are faded only when they are used, so that anchors which no tag is near cost nothing. */
    fadedS: number
}

export const keyOf = (ids: readonly AnchorId[]): string => JSON.stringify(ids.map(String).sort())

function scale(sums: Record<string, number>, by: number): void {
    for (const name in sums) sums[name] *= by
}

export class Evidence {
    private readonly anchors = new Map<AnchorId, Watched>()
    private readonly mistakes = new Map<string, { sums: Tally; mistake: Mistake<AnchorId> }>()
    private readonly all = { examinations: 0, unexplained: 0, seconds: 0 }
    private elapsedS = 0

    /** How long the anchors have been watched. It tends to `MEMORY_S`. */
    get seconds(): number {
        return this.all.seconds
    }

    /** The case for a contradiction that no one mistake explains. */
    get unexplained(): Pick<Case, "support" | "examinations"> {
        const { unexplained, examinations } = this.all
        return { support: unexplained / examinations, examinations }
    }

    add({ heard, redundancy, cost, explanations }: Examination): void {
        for (const id of heard) {
            const anchor = this.watched(id)
            anchor.company = heard
            anchor.sums.heard++
            anchor.sums.redundancy += redundancy
            if (explanations.length > 0) anchor.sums.explained++
        }
        const bearable = bearableCost(redundancy)
        this.all.examinations++
        if (explanations.every(each => each.cost > bearable))
            this.all.unexplained += ramp(cost - bearable, 0, CONVINCING_COST)

        const least = Math.min(...explanations.map(each => each.cost + rarityOf(each)))
        for (const explanation of explanations) {
            const { mistake, errorM } = explanation
            const support = Math.min(
                explanation.cost > bearable
                    ? 0
                    : ramp(cost - explanation.cost, TRIVIAL_COST, CONVINCING_COST),
                ramp(Math.abs(errorM), HARMLESS_M, errorM < 0 ? HARMFUL_M.short : HARMFUL_M.long),
                mistake.length === 1 && errorM > 0 ? BLOCKABLE_SUPPORT : 1,
            )
            const lead = Math.max(0, MAX_LAG + least - explanation.cost - rarityOf(explanation))
            // Two boards that have been put right must not stay exchanged while the evidence fades.
            if (explanation.cost > cost + REFUTING_COST) this.refute(mistake)
            if (support + lead === 0) continue
            const sums = this.tallyOf(mistake)
            sums.support += support
            sums.lead += lead
            sums.errorM += support * errorM
            sums.squaresM2 += support * errorM * errorM
        }
    }

    fade(seconds: number): void {
        const kept = Math.exp(-seconds / MEMORY_S)
        scale(this.all, kept)
        this.all.seconds += seconds
        this.elapsedS += seconds
        for (const [key, { sums }] of this.mistakes) {
            scale(sums, kept)
            if (sums.support + sums.lead < FORGOTTEN) this.mistakes.delete(key)
        }
    }

    /** The least lagging first. A mistake is the same object for as long as there is a case for it. */
    cases(): Case[] {
        const cases = [...this.mistakes.values()].map(({ mistake, sums }): Case => {
            const [{ sums: exposure, company }] = mistake
                .map(id => this.watched(id))
                .sort((a, b) => a.sums.heard - b.sums.heard)
            return {
                mistake,
                support: sums.support / exposure.heard,
                lag: MAX_LAG - sums.lead / exposure.explained,
                examinations: exposure.heard,
                redundancy: exposure.redundancy / exposure.heard,
                company,
                meanM: sums.errorM / sums.support,
                rmsM: Math.sqrt(sums.squaresM2 / sums.support),
            }
        })
        return cases.sort((a, b) => a.lag - b.lag)
    }

    private watched(id: AnchorId): Watched {
        const { anchors, elapsedS } = this
        let anchor = anchors.get(id)
        if (!anchor) {
            anchor = { sums: { heard: 0, redundancy: 0, explained: 0 }, company: [], fadedS: elapsedS }
            anchors.set(id, anchor)
        }
        if (anchor.fadedS < elapsedS) scale(anchor.sums, Math.exp((anchor.fadedS - elapsedS) / MEMORY_S))
        anchor.fadedS = elapsedS
        return anchor
    }

    private refute(mistake: Mistake<AnchorId>): void {
        const entry = this.mistakes.get(keyOf(mistake))
        if (entry) entry.sums.support *= KEPT_WHEN_REFUTED
    }

    private tallyOf(mistake: Mistake<AnchorId>): Tally {
        const key = keyOf(mistake)
        const entry = this.mistakes.get(key) ?? {
            mistake,
            sums: { support: 0, lead: 0, errorM: 0, squaresM2: 0 },
        }
        this.mistakes.set(key, entry)
        return entry.sums
    }
}

// Decides which storey a tag is on. Each storey near the anchors that heard it is tried in turn. The tag changes to
// another only when the evidence for that has added up (a CUSUM test), so that it does not flicker on a stair.
import { held, type Offset } from "../fit.js"
import { layoutAround } from "../layout.js"
import type { Observation } from "../observation.js"
import { bestOf, Solver } from "../solver.js"
import { redundancyOf, type Space } from "../space.js"
import { MAX_GAP_S } from "../tracker.js"
import type { Position } from "../types.js"
import { type Building, type Level, levelOf } from "./building.js"
import { judge, type Verdict } from "./likelihood.js"
import { Slabs } from "./slabs.js"

const REVIEW_EVERY_S = 0.15
/** While every rival is this far behind, reviews are this rare, unless the contrast in power shifts by this much. */
const SETTLED = { lead: 10, everyS: 1, shiftDb: 1.5 }
/** Most of a path's error stays while the tag does, so a lead in cost of less than this never adds up. */
const MARGIN = 3
/** The sum of the leads beyond that margin at which the tag changes storey. */
const CONVINCING = 8
/** The margin is wider while the tag is so near the floor between two storeys that both put it at about one z. */
const LANDING = { margin: 4, apartM: 1 }
/** After a change, a rival must lead without a break for the first time. That ends when none has led for the second. */
const UNSETTLED = { leadS: 2, quietS: 4 }
/** The search on each storey starts this far above its floor, with the knees this far out. */
const START = { heightM: 1.2, slackM: 0.5 }

/** A storey that the tag can be on. */
type OpenLevel = Level & { space: Readonly<Space> }

interface Trial extends Verdict {
    level: OpenLevel
    position: Position
}

/** Of a rival storey: the sum of its leads, and since when it has led without a break. */
interface Lead {
    sum: number
    sinceS: number | undefined
}

export class StoreyFinder {
    /** Undefined until there have been enough observations. */
    current: { level: OpenLevel; slabs: Slabs } | undefined
    private readonly open: readonly OpenLevel[]
    /** That of the storey which is being tried. */
    private readonly space: Space
    private readonly solver: Solver
    private reviewedS = -Infinity
    /** The contrast at the last review, or NaN if that left any doubt. */
    private settledDb = NaN
    /** When the tag last changed storey, or a rival led soon after that. */
    private contestedS = -Infinity
    private leads = new Map<Level, Lead>()

    /** Without `remembers`, each set of observations is judged alone. */
    constructor(
        private readonly building: Building,
        private readonly remembers: boolean,
        private readonly prfMHz: number,
    ) {
        this.open = building.filter((level): level is OpenLevel => level.space !== undefined)
        this.space = { ...this.open[0].space }
        this.solver = new Solver(this.space)
    }

    /** Updates `current`. `near` is where the tag has just been, if that is known. */
    review(recent: readonly Observation[], timeS: number, offset: Offset, near: Position | undefined): void {
        const { current, remembers } = this
        const sinceS = Math.abs(timeS - this.reviewedS)
        if (remembers && sinceS < (this.isSettled(recent) ? SETTLED.everyS : REVIEW_EVERY_S)) return
        const trials = this.candidates(recent).flatMap(
            level => this.tryLevel(level, recent, timeS, held(offset), near) ?? [],
        )
        if (trials.length === 0) return
        this.reviewedS = timeS
        const own = trials.find(({ level }) => level === current?.level)
        const chosen =
            own && remembers ? this.weighRivals(own, trials, timeS, sinceS > MAX_GAP_S) : likeliest(trials)
        if (chosen !== own) {
            this.leads.clear()
            if (current) this.contestedS = timeS
        }
        const slabs = new Slabs(this.building, chosen.level.index, chosen.inSight)
        this.current = { level: chosen.level, slabs }
        const isClear = trials.every(trial => trial === chosen || trial.cost > chosen.cost + SETTLED.lead)
        this.settledDb = isClear ? this.contrastDb(recent) : NaN
    }

    private isSettled(recent: readonly Observation[]): boolean {
        const contrastDb = this.contrastDb(recent)
        return contrastDb === this.settledDb || Math.abs(contrastDb - this.settledDb) < SETTLED.shiftDb
    }

    /** The mean power at the anchors of the tag's storey less that at the others. Infinity if no others heard it. */
    private contrastDb(recent: readonly Observation[]): number {
        let [own, ownDbm, othersDbm] = [0, 0, 0]
        for (const { anchor, rxPowerDbm } of recent)
            if (levelOf(this.building, anchor[2]) !== this.current?.level.index) othersDbm += rxPowerDbm
            else [own, ownDbm] = [own + 1, ownDbm + rxPowerDbm]
        return own === recent.length ? Infinity : ownDbm / own - othersDbm / (recent.length - own)
    }

    private weighRivals(own: Trial, trials: readonly Trial[], timeS: number, afterSilence: boolean): Trial {
        const isUnsettled = Math.abs(timeS - this.contestedS) < UNSETTLED.quietS
        const leads = new Map<Level, Lead>()
        const winners = trials.filter(({ level, cost, position }) => {
            const isOnLanding = Math.abs(position[2] - own.position[2]) < LANDING.apartM
            const ahead = own.cost - cost - MARGIN - (isOnLanding ? LANDING.margin : 0)
            const { sum = 0, sinceS = timeS } = this.leads.get(level) ?? {}
            if (sum + ahead > 0)
                leads.set(level, { sum: sum + ahead, sinceS: ahead > 0 ? sinceS : undefined })
            if (ahead <= 0) return false
            if (isUnsettled) this.contestedS = timeS
            // After a silence the tag may be anywhere, and no second look may come soon.
            return (
                afterSilence ||
                (sum + ahead > CONVINCING && (!isUnsettled || timeS - sinceS >= UNSETTLED.leadS))
            )
        })
        this.leads = leads
        return winners.length ? likeliest(winners) : own
    }

    /** The storeys of the anchors that heard the tag and those next to them, or failing that the nearest. */
    private candidates(recent: readonly Observation[]): readonly OpenLevel[] {
        let [lowest, highest] = [Infinity, -Infinity]
        for (const { anchor } of recent) {
            const index = levelOf(this.building, anchor[2])
            lowest = Math.min(lowest, index)
            highest = Math.max(highest, index)
        }
        const { open } = this
        const near = open.filter(({ index }) => index >= lowest - 1 && index <= highest + 1)
        return near.length ? near : [open[0].index > highest ? open[0] : open[open.length - 1]]
    }

    private tryLevel(
        level: OpenLevel,
        recent: readonly Observation[],
        timeS: number,
        offset: Offset,
        near: Position | undefined,
    ): Trial | undefined {
        const { building, solver, space } = this
        Object.assign(space, level.space, { layout: layoutAround(level.space.layout, recent) })
        if (redundancyOf(space, recent) < 0) return undefined
        const problem = { observations: new Slabs(building, level.index).weigh(recent, false), timeS, offset }
        const solution = near
            ? solver.descendFrom([near[0], near[1], level.floorM + START.heightM], problem, START.slackM)
            : bestOf(solver.search(problem))
        if (!solution) return undefined
        const verdict = judge(building, level, recent, solution, this.prfMHz)
        return Number.isFinite(verdict.cost) ? { level, position: solution.position, ...verdict } : undefined
    }
}

function likeliest(trials: readonly Trial[]): Trial {
    return trials.reduce((best, trial) => (trial.cost < best.cost ? trial : best))
}

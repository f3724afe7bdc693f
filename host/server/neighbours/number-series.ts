// Tells two tags with one id apart. A tag numbers its turns upwards, so two give two series of numbers that go on side
// by side. They may be far apart, or equal: not every firmware starts from a random number. A tag that restarts begins
// a new series too, but its old one never goes on.

import { signedTicksBetween, TICKS_PER_US } from "../../../src/protocol/time.js"

/** A tag's numbers wrap here. */
const NUMBERS = 2 ** 28
/** A greater step is another tag's start, however long the silence before it. */
const LONGEST_STEP = 20_000
/** Anchors agree on the time of a turn to within this, even across a slow link. */
const SKEW_S = 0.5
/** Two series are rivals once they have taken turns this often, and until one has been silent for up to this long. */
const RIVALRY = { alternations: 3, leastS: 15, turns: 5 }
/** Two reports of one round agree on its start by the tag's own counter to within this. */
const START_TICKS = 5 * TICKS_PER_US
/** No tag restarts and sends again sooner. */
const QUICKEST_RESTART_S = 0.3
/** A new series is taken for a restart once the old one has been silent for this long. */
const PROBATION = { leastS: QUICKEST_RESTART_S, turns: 2.5 }
const MOST_SERIES = 4
/** A series keeps the site's pace if it does so over this long, and within this share. */
const PACE = { overS: 2, tolerance: 0.05 }

interface Turn {
    number: number
    timeS: number
}

/** One anchor's report of a round or blink. */
export interface Report extends Turn {
    anchor: number
    /** When a round began, by the tag's counter. */
    startTicks: number | undefined
}

/** As a turn, it is its newest. */
interface Series extends Turn {
    startTicks: number | undefined
    readonly firstS: number
    /** The newest turn that each anchor has reported. */
    readonly reported: Map<number, Turn>
    turns: number
    alternations: number
    /** It began with a round that cannot be the last series' reported late, and too soon after that for a restart. */
    intrudes: boolean
    rivalled: boolean
    keepsPace: boolean
    paceFrom: Turn
}

/** `doubtful` may yet turn out to be a restart. */
export type SeriesVerdict = "sole" | "doubtful" | "rivalled"

function stepBetween(from: number, to: number): number {
    const step = to - from
    return step - NUMBERS * Math.round(step / NUMBERS)
}

/** Whether the two have one number, and yet are not one round. */
function startsElsewhere(series: Series, { number, startTicks }: Report): boolean {
    if (number !== series.number || startTicks === undefined || series.startTicks === undefined) return false
    return Math.abs(signedTicksBetween(series.startTicks, startTicks)) > START_TICKS
}

export class NumberSeries {
    private readonly all: Series[] = []
    /** The last that each anchor has reported. */
    private readonly starts = new Map<number, number>()
    /** When two rounds last had one number. Once may be a damaged frame. */
    private twinS = -Infinity
    private newest: Series | undefined

    /** `turnS` is the planned time from one turn to the next. */
    add(given: Report, turnS: number): SeriesVerdict {
        // An anchor that repeats its timestamps is stuck, which is for the watch on the anchors to find.
        const isStuck = given.startTicks !== undefined && this.starts.get(given.anchor) === given.startTicks
        if (given.startTicks !== undefined) this.starts.set(given.anchor, given.startTicks)
        const report = isStuck ? { ...given, startTicks: undefined } : given
        const { anchor, number, timeS } = report
        const known = this.find(report, turnS)
        const twin = !known && this.newest?.number === number ? this.newest : undefined
        const last = this.newest
        const series = known ?? this.begin(report)
        const isOtherRound = !!twin && startsElsewhere(twin, report)
        if (!known && last && report.startTicks !== undefined && timeS - last.timeS < QUICKEST_RESTART_S)
            series.intrudes = isOtherRound || Math.abs(stepBetween(last.number, number)) > LONGEST_STEP
        if (isOtherRound && Math.abs(timeS - twin.timeS) < QUICKEST_RESTART_S) {
            if (timeS - this.twinS < RIVALRY.leastS) series.rivalled = twin.rivalled = true
            this.twinS = timeS
        }
        const reported = series.reported.get(anchor)
        if (!reported) series.reported.set(anchor, { number, timeS })
        else if (timeS > reported.timeS) {
            reported.number = number
            reported.timeS = timeS
        }
        if (stepBetween(series.number, number) > 0) this.advance(series, report, turnS)
        // An anchor that had stalled reports the last turn late, and its group knows what to do with that.
        if (twin && !isOtherRound && !twin.rivalled && this.all.length === 2) return "sole"
        return this.all.length === 1 && !series.rivalled ? "sole" : this.compare(series, timeS, turnS)
    }

    /** Of the series that the report can belong to, the nearest in number, and then in time. */
    private find(report: Report, turnS: number): Series | undefined {
        const { anchor, number, timeS } = report
        let best: Series | undefined
        let leastStep = Infinity
        let leastOffS = Infinity
        for (const series of this.all) {
            const step = stepBetween(series.number, number)
            if (Math.abs(step) > LONGEST_STEP) continue
            if (step <= 0) {
                if (timeS > series.timeS + SKEW_S + turnS || startsElsewhere(series, report)) continue
                const reported = series.reported.get(anchor)
                if (reported && timeS > reported.timeS && stepBetween(reported.number, number) <= 0) continue
            }
            const offS = Math.abs(timeS - series.timeS - step * turnS)
            if (Math.abs(step) > leastStep || (Math.abs(step) === leastStep && offS >= leastOffS)) continue
            leastStep = Math.abs(step)
            best = series
            leastOffS = offS
        }
        return best
    }

    private begin({ number, timeS, startTicks }: Report): Series {
        const { all } = this
        if (all.length >= MOST_SERIES) all.sort((a, b) => b.timeS - a.timeS).pop()
        const series = {
            number,
            timeS,
            startTicks,
            firstS: timeS,
            reported: new Map(),
            turns: 1,
            alternations: 0,
            intrudes: false,
            rivalled: false,
            keepsPace: false,
            paceFrom: { number, timeS },
        }
        all.push(series)
        return (this.newest = series)
    }

    private advance(series: Series, { number, timeS, startTicks }: Report, turnS: number): void {
        series.number = number
        series.timeS = timeS
        series.startTicks = startTicks
        series.turns++
        const seconds = timeS - series.paceFrom.timeS
        if (!series.keepsPace && seconds >= PACE.overS) {
            const plannedS = stepBetween(series.paceFrom.number, number) * turnS
            series.keepsPace = Math.abs(plannedS / seconds - 1) <= PACE.tolerance
            series.paceFrom = { number, timeS }
        }
        const other = this.newest!
        this.newest = series
        if (other === series) return
        // A stray number is a series of one turn, and is no tag.
        if (++series.alternations + other.alternations >= RIVALRY.alternations && other.turns > 1)
            series.rivalled = other.rivalled = true
    }

    private compare(series: Series, timeS: number, turnS: number): SeriesVerdict {
        const { all } = this
        const rivalryS = Math.max(RIVALRY.leastS, RIVALRY.turns * turnS)
        const probationS = Math.max(PROBATION.leastS, PROBATION.turns * turnS)
        let verdict: SeriesVerdict = "sole"
        for (let i = all.length - 1; i >= 0; i--) {
            const other = all[i]
            if (other === series) continue
            const silentS = timeS - other.timeS
            const counts =
                other.turns > 1 || other.intrudes || (other.firstS < series.firstS && series.turns < 3)
            // A rival that was soon gone may have been a burst of damaged frames.
            const keptS = other.rivalled
                ? Math.min(rivalryS, probationS + 2 * (other.timeS - other.firstS))
                : rivalryS
            if (silentS > keptS) all.splice(i, 1)
            else if (series.rivalled && other.rivalled) verdict = "rivalled"
            else if (counts && silentS < probationS && verdict === "sole") verdict = "doubtful"
        }
        if (all.length === 1) series.alternations = 0
        if (verdict !== "sole" || !series.rivalled) return verdict
        // The one that is left may be the neighbour's.
        series.rivalled = !series.keepsPace
        return series.rivalled ? "rivalled" : "sole"
    }
}

// Maps one anchor's free-running counter onto the timeline of the node that sends the sync frames.
//
// A stamp is interpolated between the syncs around it, never extrapolated. The two next to it count only if a
// third agrees with them, which is what exposes a wrong stamp or a counter that has restarted.
import { TICK_WRAP, TICKS_PER_SECOND } from "../../src/protocol/time.js"
import { addOuter, factorise, newMatrix, newVector, solve, STRIDE } from "./linear.js"
import { MAX_CLOCK_OFFSET_PPM } from "./ranging.js"

interface Sync {
    senderTicks: number
    localTicks: number
    receivedS: number
}

/** Two syncs with a stamp between them, and those around that agree with them. */
interface Span {
    from: Sync
    to: Sync
    rate: number
    sound: Sync[]
}

/** Syncs further apart than this say too little about the time between them: a warming crystal strays a metre. */
export const MAX_SYNC_SPAN_S = 0.75
/** At the usual 53 ms this is 1.7 s of history, for stamps that come late. */
const KEPT_SYNCS = 32
/** Far below the 17.2 s after which the counter's values come round again. */
const MAX_SYNC_AGE_S = 5
/** How long a stamp's record may be overtaken by that of the sync after it. */
const MAX_OVERTAKING_S = 1
/** How many syncs on each side of a stamp are considered. */
const NEIGHBOURS = 4
/** Real stamps jitter by about 7 ticks; a blocked or mistaken first path is off by hundreds. */
const JITTER_TICKS = 7
const TOLERANCE_TICKS = 6 * JITTER_TICKS
/** Change of frequency, per second. Settled boards show up to 5e-9, and warming ones up to 55e-9. */
const USUAL_DRIFT = 30e-9
const MAX_DRIFT = 150e-9
const USUAL_DRIFT_PER_S = 15e-9
/** A sync further from a stamp than this says much less about it. */
const STEADY_S = 0.35

/** The shorter way round the counter. Unlike the firmware's arithmetic it keeps fractions of a tick. */
function between(fromTicks: number, toTicks: number): number {
    const ticks = toTicks - fromTicks
    return ticks - TICK_WRAP * Math.round(ticks / TICK_WRAP)
}

/** The sender's ticks per local tick, or undefined if no two running crystals could give these syncs. */
function rateBetween(a: Sync, b: Sync): number | undefined {
    const rate = between(a.senderTicks, b.senderTicks) / between(a.localTicks, b.localTicks)
    return Math.abs(rate - 1) <= MAX_CLOCK_OFFSET_PPM * 1e-6 ? rate : undefined
}

/** Whether three syncs, in this order, can be of the same two running counters. */
function agree(first: Sync, middle: Sync, last: Sync): boolean {
    const rate = rateBetween(first, last)
    if (rate === undefined) return false
    const since = between(first.localTicks, middle.localTicks)
    const until = between(middle.localTicks, last.localTicks)
    const offLineTicks = between(first.senderTicks, middle.senderTicks) - since * rate
    return Math.abs(offLineTicks) <= TOLERANCE_TICKS + (MAX_DRIFT * since * until) / (2 * TICKS_PER_SECOND)
}

const normal = newMatrix()
const terms = newVector()
const coefficients = newVector()

/**
 * What to add at `localTicks` to the line from `from` at `rate`, by a cubic through these syncs. Its higher terms
 * are held to what crystals do, so it averages the jitter of close syncs and follows the bend between far ones.
 */
function correctionTicks(syncs: readonly Sync[], from: Sync, rate: number, localTicks: number): number {
    normal.fill(0)
    coefficients.fill(0)
    normal[2 * STRIDE + 2] = (JITTER_TICKS / ((USUAL_DRIFT / 2) * TICKS_PER_SECOND)) ** 2
    normal[3 * STRIDE + 3] = (JITTER_TICKS / ((USUAL_DRIFT_PER_S / 6) * TICKS_PER_SECOND)) ** 2
    for (const sync of syncs) {
        const awayS = between(localTicks, sync.localTicks) / TICKS_PER_SECOND
        const offLineTicks =
            between(from.senderTicks, sync.senderTicks) - rate * between(from.localTicks, sync.localTicks)
        const weight = 1 / (1 + (awayS / STEADY_S) ** 2) ** 2
        for (let i = 0; i < 4; i++) {
            terms[i] = i === 0 ? 1 : terms[i - 1] * awayS
            coefficients[i] += weight * offLineTicks * terms[i]
        }
        addOuter(normal, 4, terms, weight)
    }
    if (!factorise(normal, 4)) return 0
    solve(normal, 4, coefficients)
    return coefficients[0]
}

function mapThrough({ from, rate, sound }: Span, localTicks: number): number {
    const onLine = (from.senderTicks % TICK_WRAP) + rate * between(from.localTicks, localTicks)
    const ticks = onLine + correctionTicks(sound, from, rate, localTicks)
    return ticks - TICK_WRAP * Math.floor(ticks / TICK_WRAP)
}

function holds({ from, to }: Span, localTicks: number, receivedS: number): boolean {
    const inTime = Math.abs(receivedS - to.receivedS) <= MAX_OVERTAKING_S
    return inTime && between(from.localTicks, localTicks) >= 0 && between(localTicks, to.localTicks) > 0
}

export class ClockSync {
    /** In the order they came. A restarted counter leaves no other order that could be trusted. */
    private readonly syncs: Sync[] = []
    /** All the blinks between two neighbouring syncs ask for the same span, one after another. */
    private lastSpan: Span | undefined

    /**
     * @param senderTicks when the sync reached this anchor, on the sender's timeline: its sending time plus its
     *   flight time. It may have a fraction, and counts modulo 2^40.
     * @param localTicks this anchor's stamp of it
     * @param receivedS when its record came in, on any steady clock. It only tells the counter's wraps apart.
     */
    addSync(senderTicks: number, localTicks: number, receivedS: number): void {
        const { syncs } = this
        for (const sync of syncs)
            if (sync.localTicks === localTicks && sync.senderTicks === senderTicks) return
        this.lastSpan = undefined
        // A large site has thousands of these, and new objects that live for seconds are dear to collect.
        const sync = syncs.length < KEPT_SYNCS ? { senderTicks, localTicks, receivedS } : syncs.shift()!
        sync.senderTicks = senderTicks
        sync.localTicks = localTicks
        sync.receivedS = receivedS
        syncs.push(sync)
    }

    /**
     * A local stamp on the sender's timeline, from 0 up to 2^40 and with a fraction. `pending` means that a
     * sync still to come may settle it; `stale`, that none will. `receivedS` is when the stamp's record came in.
     */
    toSender(localTicks: number, receivedS: number): number | "pending" | "stale" {
        if (this.lastSpan && holds(this.lastSpan, localTicks, receivedS))
            return mapThrough(this.lastSpan, localTicks)
        const { before, after } = this.around(localTicks, receivedS)
        const maxSpanTicks = MAX_SYNC_SPAN_S * TICKS_PER_SECOND
        for (let reach = 0; reach < before.length + after.length - 1; reach++)
            for (let i = Math.max(0, reach - after.length + 1); i <= reach && i < before.length; i++) {
                const j = reach - i
                const from = before[i]
                const to = after[j]
                const rate = rateBetween(from, to)
                if (rate === undefined || between(from.localTicks, to.localTicks) > maxSpanTicks) continue
                const sound = [from, to]
                for (let k = i + 1; k < before.length; k++)
                    if (agree(before[k], from, to)) sound.push(before[k])
                for (let k = j + 1; k < after.length; k++) if (agree(from, to, after[k])) sound.push(after[k])
                if (sound.length < 3) continue
                const span = { from, to, rate, sound }
                if (reach === 0) this.lastSpan = span
                return mapThrough(span, localTicks)
            }
        const inReach = before.length > 0 && between(before[0].localTicks, localTicks) < maxSpanTicks
        return inReach && after.length < NEIGHBOURS ? "pending" : "stale"
    }

    /** Forgets every sync. For a known restart; an unknown one is noticed. */
    reset(): void {
        this.syncs.length = 0
        this.lastSpan = undefined
    }

    /** The syncs on each side of a stamp, nearest first. */
    private around(localTicks: number, receivedS: number): { before: Sync[]; after: Sync[] } {
        const before: Sync[] = []
        const after: Sync[] = []
        for (let i = this.syncs.length - 1; i >= 0; i--) {
            const sync = this.syncs[i]
            // Those that came so much earlier are farther off, or of another run of the counter.
            if (before.length === NEIGHBOURS && sync.receivedS < receivedS - MAX_OVERTAKING_S) break
            const ahead = between(localTicks, sync.localTicks)
            if (Math.abs(receivedS - sync.receivedS) > MAX_SYNC_AGE_S) continue
            if (ahead > 0 && sync.receivedS < receivedS - MAX_OVERTAKING_S) continue
            const side = ahead > 0 ? after : before
            let place = side.length
            while (place > 0 && Math.abs(between(localTicks, side[place - 1].localTicks)) > Math.abs(ahead))
                place--
            if (place >= NEIGHBOURS) continue
            // Syncs nearly always come in order, and pushing is many times cheaper than splicing.
            if (place === side.length) side.push(sync)
            else side.splice(place, 0, sync)
            if (side.length > NEIGHBOURS) side.pop()
        }
        return { before, after }
    }
}

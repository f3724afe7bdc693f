// When a relay sends its next sync (see protocol/relays.ts).
//
// No relay leads. Each counts the periods by its own clock, and takes over the count of any sync that is ahead of its
// own. All that hear each other, directly or through others, thus keep to the fastest clock among them. Losing one
// changes nothing, and two groups that meet go on with the count of the one that is ahead.
import { random } from "../platform/random.js"
import { ownRank, periodTicks, relaySlotTicks } from "../platform/settings.js"
import { FIRST_RELAY_RANK, PERIOD_MASK, NUDGE_TICKS } from "../protocol/relays.js"
import { addTicks, signedTicksBetween } from "../protocol/time.js"

/** A relay that has heard no sync for this many periods begins to count by itself. */
const LISTEN_PERIODS = 1.5

/** The RMARKER of this relay's next sync. */
export let relayAt = 0

let period = 0
/** How many nudges early its syncs have been, all told. */
let nudges = 0
let isCounting = false

/** Forgets the phase, and takes that of the first sync that it hears. */
export function joinRelays(now: number): void {
    isCounting = false
    relayAt = addTicks(
        now,
        Math.floor(LISTEN_PERIODS * periodTicks) + (ownRank - FIRST_RELAY_RANK) * relaySlotTicks,
    )
}

/** Of the next sync. */
export function relayedSequence(): number {
    return period + (nudges & 0xff) * (PERIOD_MASK + 1)
}

export function nextPeriod(): void {
    isCounting = true
    period = (period + 1) & PERIOD_MASK
    relayAt = addTicks(relayAt, periodTicks)
}

/** Call after `nextPeriod`. The next sync comes early, with a number that moves the tags' turns too. The others follow. */
export function shiftPeriods(): void {
    period = (period + Math.floor(random() * 0x100)) & PERIOD_MASK
    relayAt = addTicks(relayAt, -Math.floor(random() * (periodTicks - 2 * relaySlotTicks)))
}

/** Call with each relayed sync that is heard. True if the count has jumped. */
export function followRelay(rank: number, sequence: number, stamp: number): boolean {
    const wraps = rank < ownRank ? 0 : 1
    const at = addTicks(stamp, (ownRank - rank) * relaySlotTicks + wraps * periodTicks)
    const number = ((sequence & PERIOD_MASK) + wraps) & PERIOD_MASK
    const aheadTicks = (((number - period) << 8) >> 8) * periodTicks + signedTicksBetween(at, relayAt)
    if (!isCounting || aheadTicks > relaySlotTicks) {
        isCounting = true
        period = number
        relayAt = at
        return true
    }
    if (aheadTicks >= NUDGE_TICKS) {
        const more = Math.floor(aheadTicks / NUDGE_TICKS)
        nudges = (nudges + more) & 0xff
        relayAt = addTicks(relayAt, -more * NUDGE_TICKS)
    }
    return false
}

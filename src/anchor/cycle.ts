// When an anchor in `downlink-tdoa` sends next.
//
// No anchor leads. Each counts the cycles by its own clock, and takes over the count of any packet that is ahead of
// its own. All that hear each other, directly or through others, thus keep to the fastest clock among them. Losing
// one changes nothing, and two groups that meet go on with the count of the one that is ahead.
import { radioTime } from "../dw1000/control.js"
import { random } from "../platform/random.js"
import { ownRank, periodTicks, settingTicks } from "../platform/settings.js"
import { Settings } from "../protocol/settings.js"
import { addTicks, signedTicksBetween } from "../protocol/time.js"

/** An anchor that has heard nothing for this many cycles begins to count by itself. */
export const LISTEN_CYCLES = 2

/** The RMARKER of this anchor's next packet, and the number of its cycle. */
export let sendAt = 0
export let cycle = 0
export let slotTicks = 0

let isCounting = false

/** Forgets the count, and takes that of the first packet that it hears. */
export async function joinCycles(): Promise<void> {
    slotTicks = settingTicks(Settings.SlotUs)
    isCounting = false
    sendAt = addTicks(await radioTime(), LISTEN_CYCLES * periodTicks + ownRank * slotTicks)
}

export function nextCycle(): void {
    isCounting = true
    cycle = (cycle + 1) & 0xffff
    sendAt = addTicks(sendAt, periodTicks)
}

/** Call after `nextCycle`. The next packet comes early by a random time, and so the others follow it. */
export function shiftCycles(): void {
    sendAt = addTicks(sendAt, -Math.floor(random() * (periodTicks - 3 * slotTicks)))
}

/** Call with each packet that is heard. Returns how far ahead of this anchor's its count was, in ticks. */
export function followPacket(rank: number, number: number, stamp: number): number {
    const wraps = rank < ownRank ? 0 : 1
    const at = addTicks(stamp, (ownRank - rank) * slotTicks + wraps * periodTicks)
    const cyclesAhead = ((number + wraps - cycle) << 16) >> 16
    const aheadTicks = cyclesAhead * periodTicks + signedTicksBetween(at, sendAt)
    if (aheadTicks > 0 || !isCounting) {
        isCounting = true
        cycle = (number + wraps) & 0xffff
        sendAt = at
    }
    return aheadTicks
}

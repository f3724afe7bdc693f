// What one listener makes of the anchors' packets, whether those come in cycles or at random.
//
// Two packets of an anchor B map its clock onto the listener's. When B says at which moment between them it heard A,
// the listener can tell when a packet that B had sent at that very moment would have arrived. That is later than A's
// own by the flight from A to B, plus the difference of the listener's distances from the two.
import { ENTRY_STAMP_BITS } from "../../../src/protocol/downlink.js"
import { addTicks, TICKS_PER_SECOND, ticksBetween } from "../../../src/protocol/time.js"
import { MAX_CLOCK_OFFSET_PPM, METRES_PER_TICK, rangeOf } from "../ranging.js"
import type { Baselines } from "./baselines.js"

/** Anchors go by their places in the list that `Baselines` was given. */
export interface Packet {
    anchor: number
    /** Good to a few milliseconds. */
    timeS: number
    /** 40-bit stamps, by the anchor's counter and by the listener's. */
    sentStamp: number
    receivedStamp: number
    /** The latest packets of others, each with at least the low 18 bits of the anchor's stamp of it. */
    heard: readonly { anchor: number; stamp: number }[]
}

/** One anchor's reception of another's packet. */
interface Hearing {
    /** The other anchor, and its packet's time and transmit stamp. */
    anchor: number
    timeS: number
    sentStamp: number
    receivedStamp: number
    /** From there to the hearer's own packet. */
    waitTicks: number
    /** The flight between the two, plus how much further the listener is from the hearer than from the other. */
    detourM: number
}

/** A packet, with what could be placed of all that its sender heard. */
export interface PlacedPacket {
    anchor: number
    timeS: number
    sentStamp: number
    receivedStamp: number
    hearings: Hearing[]
}

/** That of the largest sites. It comes round after 1.2 km of flight. */
const ENTRY_WRAP = 2 ** (ENTRY_STAMP_BITS - 1)
/** A warming crystal strays a few centimetres from a straight line through two packets that are this far apart. */
const LONGEST_INTERVAL_S = 0.25
/** However long a cycle is, one packet may be missed. */
const LONGEST_CYCLES = 2.5

function hearingOf(packet: PlacedPacket, anchor: number): Hearing | undefined {
    for (const hearing of packet.hearings) if (hearing.anchor === anchor) return hearing
    return undefined
}

export class Listener {
    /** By anchor. */
    private readonly latest: (PlacedPacket | undefined)[] = []
    private readonly longestS: number
    /** An anchor tells only of packets since its last slot. */
    private readonly longestWaitTicks: number

    constructor(private readonly baselines: Baselines) {
        const { periodS } = baselines
        this.longestS = Math.max(LONGEST_INTERVAL_S, LONGEST_CYCLES * (periodS ?? 0))
        this.longestWaitTicks = (periodS ?? Infinity) * TICKS_PER_SECOND
    }

    /** Takes the packets in the order of their arrival. */
    add(packet: Packet): PlacedPacket {
        const { anchor, timeS, sentStamp, receivedStamp } = packet
        const before = this.latest[anchor]
        const hearings = before ? this.place(packet, before) : []
        const placed = { anchor, timeS, sentStamp, receivedStamp, hearings }
        if (before && hearings.length) this.measureBaselines(placed, before)
        return (this.latest[anchor] = placed)
    }

    private place(packet: Packet, before: PlacedPacket): Hearing[] {
        const intervalTicks = ticksBetween(before.receivedStamp, packet.receivedStamp)
        const rate = ticksBetween(before.sentStamp, packet.sentStamp) / intervalTicks
        // Either counter may have started again.
        if (
            packet.timeS - before.timeS > this.longestS ||
            !(Math.abs(rate - 1) <= MAX_CLOCK_OFFSET_PPM / 1e6)
        )
            return []

        const hearings: Hearing[] = []
        for (const { anchor, stamp } of packet.heard) {
            const other = this.latest[anchor]
            if (!other || anchor === packet.anchor || packet.timeS - other.timeS > this.longestS) continue
            const sinceTicks = ticksBetween(other.receivedStamp, packet.receivedStamp)
            if (sinceTicks >= Math.min(intervalTicks, this.longestWaitTicks)) continue
            const expectedTicks =
                sinceTicks * rate - this.baselines.distanceM(anchor, packet.anchor) / METRES_PER_TICK
            const lowTicks = packet.sentStamp - stamp
            const waitTicks = lowTicks + ENTRY_WRAP * Math.round((expectedTicks - lowTicks) / ENTRY_WRAP)
            hearings.push({
                anchor,
                timeS: other.timeS,
                sentStamp: other.sentStamp,
                receivedStamp: addTicks(packet.sentStamp, -waitTicks),
                waitTicks,
                detourM: (sinceTicks - waitTicks / rate) * METRES_PER_TICK,
            })
        }
        return hearings
    }

    /** From the anchors' stamps alone, so that the listener's own movement is not in the results. */
    private measureBaselines(packet: PlacedPacket, before: PlacedPacket): void {
        let last = packet.hearings[0]
        let lastOffsetPpm: number | undefined
        for (const hearing of packet.hearings) if (hearing.waitTicks < last.waitTicks) last = hearing

        // The other's two packets and the one of this anchor between them are a double-sided exchange.
        for (const final of packet.hearings) {
            if (!this.baselines.isNew(final.anchor, packet)) continue
            const poll = hearingOf(before, final.anchor)
            const response = hearingOf(this.latest[final.anchor]!, packet.anchor)
            if (!poll || response?.sentStamp !== before.sentStamp) continue
            const ranging = rangeOf({
                pollTx: poll.sentStamp,
                pollRx: poll.receivedStamp,
                responseTx: before.sentStamp,
                responseRx: response.receivedStamp,
                finalTx: final.sentStamp,
                finalRx: final.receivedStamp,
            })
            if (!ranging) continue
            this.baselines.addFlight(final.anchor, packet, ranging.rangeM, final.waitTicks)
            if (final === last) lastOffsetPpm = ranging.clockOffsetPpm
        }
        if (lastOffsetPpm === undefined) return

        // A packet reaches this anchor directly, and also by way of the last one that this anchor heard.
        const middle = this.latest[last.anchor]!
        for (const direct of packet.hearings) {
            const firstLeg = hearingOf(middle, direct.anchor)
            if (firstLeg?.sentStamp !== direct.sentStamp) continue
            const laterTicks = (direct.waitTicks - last.waitTicks) * (1 + lastOffsetPpm / 1e6)
            this.baselines.addLoop(
                [direct.anchor, last.anchor, packet.anchor],
                [firstLeg.waitTicks, last.waitTicks],
                (laterTicks - firstLeg.waitTicks) * METRES_PER_TICK,
            )
        }
    }
}

// Downlink time difference of arrival (TDOA): the packets that a tag heard in one cycle become a fix.
//
// A fix needs nothing that comes after its cycle. It leaves with the last anchor's packet, or if that was missed, with
// the next cycle's first or after a short wait.
import { DEFAULT_ANTENNA_DELAY_TICKS } from "../../../src/protocol/time.js"
import { distanceM } from "../../geometry.js"
import { Baselines } from "../../location/downlink/baselines.js"
import { Listener, type PlacedPacket } from "../../location/downlink/listener.js"
import { pseudorangesOf } from "../../location/downlink/pseudoranges.js"
import { METRES_PER_TICK } from "../../location/ranging.js"
import { rangeBiasM } from "../../location/signal.js"
import type { Arrival, Fix, Position, Powers } from "../../location/types.js"
import type { Schedule } from "../../site/schedule.js"
import type { Site } from "../../site/site.js"
import type { Node } from "../nodes/node.js"
import type { PacketMeasurement } from "../types.js"
import { type Group, Groups, recordTimeoutS } from "./groups.js"
import { type BeginMeasuring, cameInTime, isLocatableTag, type Measuring, type Receipt } from "./measuring.js"
import type { Tags } from "./tags.js"

/** A tag's last fix gives the distances for the bias correction while it is this recent, and its speeds while this. */
const RECENT_S = { position: 2, velocity: 0.5 }

/** What is kept for one tag. */
interface Receiver {
    readonly listener: Listener
    /** The cycle that it is hearing: its number on the air, and a number that only ever rises. */
    cycle: number
    count: number
    group: Group<Reception> | undefined
    /** Which stretch of `cyclesPerFix` cycles its last fix was of. */
    fixedTurn: number
}

interface Reception extends Powers {
    anchor: number
    packet: PlacedPacket
    receiver: Receiver
    turn: number
}

export const downlinkTdoa: BeginMeasuring = (site, schedule, tags) => new Cycles(site, schedule, tags)

class Cycles implements Measuring {
    readonly groups: Groups<Reception>
    private readonly baselines: Baselines
    /** By the tag's entry in the node table, and forgotten with it. */
    private readonly receivers = new WeakMap<Node, Receiver>()
    /** The anchors' places in `baselines`: by id, and by the rank that each last sent with. */
    private readonly places = new Map<number, number>()
    private readonly placesOfRanks: (number | undefined)[] = []
    private readonly cyclesPerFix: number

    constructor(
        private readonly site: Site,
        private readonly schedule: Schedule,
        private readonly tags: Tags,
    ) {
        const senders = site.anchors.flatMap(({ id, position, antennaDelay }) => {
            if (!position) return []
            this.places.set(id, this.places.size)
            if (antennaDelay === undefined) return { position }
            return { position, delayM: (antennaDelay - DEFAULT_ANTENNA_DELAY_TICKS) * METRES_PER_TICK }
        })
        this.baselines = new Baselines(senders, {
            periodS: schedule.periodUs / 1e6,
            biasM: clearM => this.biasM(undefined, clearM),
        })
        this.cyclesPerFix = schedule.cycleSlots / schedule.slotsPerPeriod
        this.groups = new Groups(schedule.spanUs / 1e6 + recordTimeoutS(site), group => this.locate(group))
    }

    takePacket(measured: PacketMeasurement, anchor: Node | undefined, receipt: Receipt): void {
        const { node: tag, nowS } = receipt
        const { timeS, rxPowerDbm, fpPowerDbm, record } = measured
        const { rank, cycle, sentStamp, signal } = record
        const place = anchor?.isDuplicate(nowS) ? undefined : this.places.get(record.source)
        this.placesOfRanks[rank] = place
        if (place === undefined || !cameInTime(receipt) || !isLocatableTag(tag, nowS)) return

        const heard = []
        for (const entry of record.heard) {
            const other = this.placesOfRanks[entry.rank]
            if (other !== undefined) heard.push({ anchor: other, stamp: entry.stamp })
        }
        const receiver = this.receiverOf(tag)
        const packet = receiver.listener.add({
            anchor: place,
            timeS,
            sentStamp,
            receivedStamp: signal.stamp,
            heard,
        })
        if (cycle !== receiver.cycle) {
            receiver.cycle = cycle
            receiver.count++
            if (receiver.group) this.groups.close(receiver.group)
        }
        const turn = Math.floor(cycle / this.cyclesPerFix)
        if (turn === receiver.fixedTurn) return
        const reception = { anchor: record.source, packet, receiver, turn, rxPowerDbm, fpPowerDbm }
        receiver.group = this.groups.add(tag, receiver.count, timeS, reception, nowS) ?? receiver.group
        if (receiver.group && rank >= this.schedule.slotsPerPeriod - 1) this.groups.close(receiver.group)
    }

    private receiverOf(tag: Node): Receiver {
        let receiver = this.receivers.get(tag)
        if (!receiver) {
            receiver = {
                listener: new Listener(this.baselines),
                cycle: -1,
                count: 0,
                group: undefined,
                fixedTurn: -1,
            }
            this.receivers.set(tag, receiver)
        }
        return receiver
    }

    private biasM(rxPowerDbm: number | undefined, roughM: number | undefined): number {
        return this.site.rangeBias ? rangeBiasM(this.schedule.radio, rxPowerDbm, roughM) : 0
    }

    private locate({ tag, timeS, members }: Group<Reception>): void {
        const track = this.tags.trackOf(tag, timeS)
        if (!track) return
        const { lastFix } = track
        const ageS = timeS - (lastFix?.timeS ?? -Infinity)
        const positions = members.map(({ packet }) => this.baselines.senders[packet.anchor].position)
        const speedsMps = ageS < RECENT_S.velocity ? speedsFrom(positions, lastFix!) : undefined
        const solved = pseudorangesOf(
            members.map(({ packet }) => packet),
            this.baselines,
            speedsMps,
        )
        if (!solved) return track.noteMiss(timeS, members.length, 0)

        const near: Position | undefined =
            ageS < RECENT_S.position ? [lastFix!.x, lastFix!.y, lastFix!.z] : undefined
        const arrivals: Arrival[] = []
        members.forEach(({ anchor, rxPowerDbm, fpPowerDbm }, i) => {
            const valueM = solved.valuesM[i]
            if (valueM === undefined) return
            const pseudorangeM = valueM - this.biasM(rxPowerDbm, near && distanceM(near, positions[i]))
            arrivals.push({ anchor, pseudorangeM, rxPowerDbm, fpPowerDbm })
        })
        const fix = track.locator.addBlink(track.advance(solved.timeS), arrivals)
        if (!fix) return track.noteMiss(timeS, members.length, arrivals.length)
        members[0].receiver.fixedTurn = members[0].turn
        track.report(fix)
    }
}

/** How fast a tag was leaving each of these places. */
function speedsFrom(positions: readonly Position[], { x, y, z, velocity }: Fix): number[] | undefined {
    return (
        velocity &&
        positions.map(from => {
            const along =
                (x - from[0]) * velocity[0] + (y - from[1]) * velocity[1] + (z - from[2]) * velocity[2]
            return along / (distanceM([x, y, z], from) || 1)
        })
    )
}

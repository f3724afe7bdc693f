// The maths of `downlink-tdoa` on real packets, from four anchors that send at random to a fifth radio that listens.
// That radio stood still at a place that nobody noted, so its fixes can be judged only against each other.
import { join } from "node:path"
import { Baselines } from "../../host/location/downlink/baselines.js"
import { Listener, type Packet, type PlacedPacket } from "../../host/location/downlink/listener.js"
import { PSEUDORANGE_NOISE_M, pseudorangesOf } from "../../host/location/downlink/pseudoranges.js"
import { Locator } from "../../host/location/locator.js"
import { METRES_PER_TICK } from "../../host/location/ranging.js"
import type { Anchor, Fix } from "../../host/location/types.js"
import { type Quantiles, quantile } from "../../host/report/errors.js"
import { readAnchors } from "../../host/tables/anchors.js"
import { Table } from "../../host/tables/table.js"
import { ENTRY_STAMP_BITS } from "../../src/protocol/downlink.js"
import { TICK_WRAP, TICKS_PER_SECOND, ticksBetween } from "../../src/protocol/time.js"

export interface PacketScore {
    /** The share of the rounds that give a fix. A round lasts until an anchor sends again. */
    fixed: number
    /** How far the fixes lie from their own median. */
    scatter: Quantiles
    /** The same with the flights between the anchors taken from their positions. */
    scatterByPositions: Quantiles
    /** How far the measured flights lie from those that the anchors' own firmware gave. */
    flights: Quantiles
}

export const PACKET_RECORDINGS = ["square_a", "square_b"]
/** A stamp of these recordings jitters by 3.4 cm, and a good result is no worse than one of them. */
const PACKET_LIMITS = { leastFixed: 0.95, medianM: 0.034 }

const SET = "tdoa_raw_sync"
/** The anchors' stamps have 32 bits. */
const SHORT_WRAP = 2 ** 32

/** `ownFlightsM` are by anchor, as the sender's firmware had them. */
type RecordedPacket = Packet & { ownFlightsM: (number | undefined)[] }

/** As if each anchor had told of the latest packet that it had heard of each other one, with no more bits than ours do. */
async function readPackets(path: string, anchors: readonly Anchor[]): Promise<RecordedPacket[]> {
    const packets: RecordedPacket[] = []
    const latest: RecordedPacket[] = []
    const untold = anchors.map(() => new Map<number, number>())
    await new Table(path, { required: [["sender", "tx_ticks", "listener_rx_ticks"]] }).read({
        start(table) {
            const [sender, tx, rx] = ["sender", "tx_ticks", "listener_rx_ticks"].map(name =>
                table.column(name),
            )
            const heardBy = anchors.map(({ id }) => table.column(`rx${id}_ticks`))
            const flightsTo = anchors.map(({ id }) => table.column(`tof${id}_ticks`))
            return () => {
                const anchor = anchors.findIndex(({ id }) => String(id) === sender.text())
                const [last, before, receivedStamp] = [packets.at(-1), latest.at(anchor), rx.number()]
                const timeS = last
                    ? last.timeS + ticksBetween(last.receivedStamp, receivedStamp) / TICKS_PER_SECOND
                    : 0
                const expected = before
                    ? before.sentStamp + ticksBetween(before.receivedStamp, receivedStamp)
                    : 0
                const wraps = before ? Math.round((expected - tx.number()) / SHORT_WRAP) : 0
                const sentStamp = (tx.number() + wraps * SHORT_WRAP) % TICK_WRAP
                const heard = Array.from(untold[anchor], ([anchor, stamp]) => ({ anchor, stamp }))
                const ownFlightsM = flightsTo.map(ticks =>
                    ticks.text() ? ticks.number() * METRES_PER_TICK : undefined,
                )
                packets.push(
                    (latest[anchor] = { anchor, timeS, sentStamp, receivedStamp, heard, ownFlightsM }),
                )
                untold[anchor].clear()
                heardBy.forEach((stamp, hearer) => {
                    if (stamp.text()) untold[hearer].set(anchor, stamp.number() % 2 ** ENTRY_STAMP_BITS)
                    else untold[hearer].delete(anchor)
                })
            }
        },
    })
    return packets
}

const quantilesOf = (values: number[]): Quantiles => ({
    p50: quantile(values, 0.5),
    p95: quantile(values, 0.95),
})

function scatterOf(fixes: readonly Fix[]): Quantiles {
    const [x, y] = (["x", "y"] as const).map(axis =>
        quantile(
            fixes.map(fix => fix[axis]),
            0.5,
        ),
    )
    return quantilesOf(fixes.map(fix => Math.hypot(fix.x - x, fix.y - y)))
}

/** The recordings' authors give this for the two antenna delays in a flight. */
const NOMINAL_DELAYS_M = 154.6

/** For comparison: it measures no flight. */
class ByPositions extends Baselines {
    override differenceM(other: number, hearer: number, detourM: number): number {
        return detourM - this.distanceM(other, hearer) - NOMINAL_DELAYS_M
    }
}

function locate(
    packets: readonly RecordedPacket[],
    anchors: readonly Anchor[],
    baselines: Baselines,
    onPacket?: (packet: RecordedPacket) => void,
): { fixes: Fix[]; rounds: number } {
    const heightM = anchors.reduce((sum, { position }) => sum + position[2], 0) / anchors.length
    const locator = new Locator(anchors, { heightM, noiseM: PSEUDORANGE_NOISE_M })
    const listener = new Listener(baselines)
    const fixes: Fix[] = []
    let round: PlacedPacket[] = []
    let rounds = 0
    for (const packet of packets) {
        if (round.some(({ anchor }) => anchor === packet.anchor)) {
            const { timeS = 0, valuesM = [] } = pseudorangesOf(round, baselines) ?? {}
            const arrivals = valuesM.flatMap((pseudorangeM, i) =>
                pseudorangeM === undefined ? [] : { anchor: anchors[round[i].anchor].id, pseudorangeM },
            )
            const fix = locator.addBlink(timeS, arrivals)
            if (fix) fixes.push(fix)
            rounds++
            round = []
        }
        round.push(listener.add(packet))
        onPacket?.(packet)
    }
    return { fixes, rounds }
}

export function meetsLimits({ fixed, scatter, scatterByPositions, flights }: PacketScore): boolean {
    const { leastFixed, medianM } = PACKET_LIMITS
    return (
        fixed >= leastFixed &&
        Math.max(scatter.p50, flights.p50) <= medianM &&
        scatter.p95 < scatterByPositions.p95
    )
}

export async function scorePackets(folder: string, recording: string): Promise<PacketScore> {
    const { anchors } = await readAnchors(join(folder, SET, "anchors.csv"), { recording })
    const packets = await readPackets(join(folder, SET, `${recording}.csv`), anchors)
    const baselines = new Baselines(anchors)
    const apartM: number[] = []
    const { fixes, rounds } = locate(packets, anchors, baselines, ({ anchor, ownFlightsM }) =>
        ownFlightsM.forEach((ownM, other) => {
            const flightM = baselines.flightM(anchor, other)
            if (ownM !== undefined && flightM !== undefined) apartM.push(Math.abs(flightM - ownM))
        }),
    )
    return {
        fixed: fixes.length / rounds,
        scatter: scatterOf(fixes),
        scatterByPositions: scatterOf(locate(packets, anchors, new ByPositions(anchors)).fixes),
        flights: quantilesOf(apartM),
    }
}

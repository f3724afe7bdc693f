// Range against reply slot. Double-sided ranging gives the same range however late the replies come, unless a
// radio's counter runs fast while its reply is armed. Each node is tried with the peer of its steadiest link.
import { EarlyArmer } from "../../../src/protocol/frames.js"
import { TICKS_PER_SECOND, ticksBetween } from "../../../src/protocol/time.js"
import { median } from "../../location/calibration/pair-fit.js"
import { SPEED_OF_LIGHT_M_PER_S } from "../../location/ranging.js"
import type { Rig } from "../../rig/rig.js"
import type { RangeMeasurement } from "../../server/types.js"
import { canCall, type MeasuredPair, type RangedPair, rangeOnDemand, touches } from "../ranging/pairs.js"
import type { Relays } from "../relays.js"

export interface SlotRange {
    /** How much later than usual both replies came. */
    extraMs: number
    /** When the node under trial armed its reply: as in the site's work, shortly before it left, or at once. */
    armed: "usual" | "late" | "early"
    /** From the timestamps alone. */
    rangeM: number
}

export interface ReplySlots {
    id: number
    peer: number
    /** Of one exchange on this link. */
    scatterM: number
    usual: SlotRange
    late: SlotRange
    early: SlotRange[]
    counterGainPpm: number
}

/** Over this span 1 ppm is 1.5 m, so a few exchanges are enough. */
const EXTRA_MS = [5, 25]
export const SLOT_EXCHANGES = 4
/** Earlier firmware does not know the longer call. */
const LEAST_FIRMWARE = 2

const rawRangeM = (ranges: readonly RangeMeasurement[]): number =>
    median(ranges.map(range => range.rawRangeM))

/** How far a second too many in one end's reply moves the range. The longer the other's reply, the further. */
function metresPerSecond({ record: { stamps } }: RangeMeasurement, early: EarlyArmer): number {
    const responderS = ticksBetween(stamps.pollRx, stamps.responseTx) / TICKS_PER_SECOND
    const initiatorS = ticksBetween(stamps.responseRx, stamps.finalTx) / TICKS_PER_SECOND
    const otherS = early === EarlyArmer.Responder ? initiatorS : responderS
    return (-SPEED_OF_LIGHT_M_PER_S * otherS) / (2 * (responderS + initiatorS))
}

/** Undefined if the node has no link that the trial works on. */
export async function tryReplySlots(
    rig: Rig,
    relays: Relays,
    id: number,
    pairs: readonly RangedPair[],
    links: readonly MeasuredPair[],
): Promise<ReplySlots | undefined> {
    const isRecent = (node: number): boolean =>
        (rig.server.node(node)?.hello?.firmwareVersion ?? LEAST_FIRMWARE) >= LEAST_FIRMWARE
    const usable = links.filter(
        link => touches(link, id) && link.exchanges >= 3 && isRecent(link.a) && isRecent(link.b),
    )
    const [link] = usable.sort((x, y) => x.scatterM - y.scatterM)
    if (!link) return undefined
    const peer = link.a === id ? link.b : link.a
    // The caller is the one that responds.
    const [caller, called, armer] = canCall(rig, relays, id, peer)
        ? [id, peer, EarlyArmer.Responder]
        : [peer, id, EarlyArmer.Initiator]

    const bursts: RangeMeasurement[][] = []
    const trials = [
        { extraMs: EXTRA_MS[1], early: EarlyArmer.Nobody },
        ...EXTRA_MS.map(extraMs => ({ extraMs, early: armer })),
    ]
    for (const trial of trials) {
        const burst = await rangeOnDemand(rig, caller, called, SLOT_EXCHANGES, { trial, relays })
        if (!burst?.ranges.length) return undefined
        bursts.push(burst.ranges)
    }
    const [late, ...early] = bursts
    // How long the node needs to ready its reply is not known, but is the same in both slots.
    const [nearS, farS] = early.map(
        burst => (rawRangeM(burst) - rawRangeM(late)) / metresPerSecond(burst[0], armer),
    )
    const usual = pairs.find(pair => touches(pair, id) && touches(pair, peer))!.bursts.flat()
    return {
        id,
        peer,
        scatterM: link.scatterM,
        usual: { extraMs: 0, armed: "usual", rangeM: rawRangeM(usual) },
        late: { extraMs: EXTRA_MS[1], armed: "late", rangeM: rawRangeM(late) },
        early: early.map((burst, i) => ({ extraMs: EXTRA_MS[i], armed: "early", rangeM: rawRangeM(burst) })),
        counterGainPpm: (1e9 * (farS - nearS)) / (EXTRA_MS[1] - EXTRA_MS[0]),
    }
}

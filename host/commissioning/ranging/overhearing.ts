// Finds a node's neighbours all at once. It calls nobody for a moment, whoever overhears that falls silent, and a
// silent node says so in its health record.
import { CALL_HUSH_MS } from "../../../src/protocol/frames.js"
import { Activity, NoticeCode } from "../../../src/protocol/records.js"
import type { Rig } from "../../rig/rig.js"
import { IDENTIFY, rangeCommand } from "../../server/records/commands.js"
import type { HealthRecord, NoticeRecord } from "../../server/records/records.js"
import { isLinked, type Relays } from "../relays.js"
import { LINK_DELAY_S } from "./pairs.js"

/** For the command to arrive, also over WiFi, and for the first calls. */
const LEAD_S = 0.4
/** A node that is paused has time for its health record soon, and the others need not be waited for. */
const ANSWER_S = 0.7
/** Until a pause that has been ended shows in no record. */
const CLEAR_S = CALL_HUSH_MS / 1000 + 0.1

export interface Overhearing {
    overhearers: number[]
    /** Those that cannot tell. It takes a link to call like this, and one to answer. */
    mute: number[]
}

/** Which of `asked` hear the caller, in the same order. */
export async function overhearersOf(
    rig: Rig,
    relays: Relays,
    caller: number,
    asked: readonly number[],
): Promise<Overhearing> {
    const linked = isLinked(rig, caller) ? asked.filter(id => isLinked(rig, id)) : []
    const mute = asked.filter(id => !linked.includes(id))
    if (!linked.length) return { overhearers: [], mute }
    await relays.release()
    await rig.run(CLEAR_S)
    rig.send(caller, rangeCommand(caller, 1, Math.round(1000 * (LEAD_S + ANSWER_S))))
    await rig.run(LEAD_S)
    const paused = new Set<number>()
    const onHealth = ({ node, activity }: HealthRecord): unknown =>
        activity === Activity.Paused && paused.add(node)
    let ended = false
    const onNotice = ({ node, code }: NoticeRecord): unknown =>
        (ended ||= node === caller && code === NoticeCode.RangingEnded)
    rig.server.on("health", onHealth).on("notice", onNotice)
    for (const id of linked) rig.send(id, IDENTIFY)
    await rig.run(ANSWER_S)
    rig.server.off("health", onHealth)
    // The notice would otherwise be taken for the end of the caller's next burst.
    await rig.run(LINK_DELAY_S, () => ended)
    rig.server.off("notice", onNotice)
    return { overhearers: linked.filter(id => paused.has(id)), mute }
}

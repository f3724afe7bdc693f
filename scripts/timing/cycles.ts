// What a trial asks of a site whose tags only listen.
import type { EmulatedRig } from "../../host/rig/emulated.js"
import { HEARD_ENTRIES } from "../../src/protocol/downlink.js"
import { FunctionCode, Header } from "../../src/protocol/frames.js"
import { RecordHeader, RELAYED_FLAG } from "../../src/protocol/records.js"

/**
 * From now on every anchor must hear all the others, and the only tag every packet and all the news. The function that
 * it returns says what was first missed, if anything.
 */
export function watchCycles({ server, site, installation }: EmulatedRig): () => string | undefined {
    const anchors = site.anchors.length
    let loss: string | undefined
    let lastRank: number | undefined
    server.on("packet", ({ record: { rank, heard } }) => {
        if (rank !== ((lastRank ?? rank - 1) + 1) % anchors) loss ??= "the tag missed a packet"
        if (heard.length < Math.min(HEARD_ENTRIES, anchors - 1)) loss ??= "an anchor missed a packet"
        lastRank = rank
    })
    let unreportedNews = 0
    installation.air.watchers.add(
        ({ bytes }) => (unreportedNews += Number(bytes[Header.Function] === FunctionCode.News)),
    )
    server.on("record", bytes => (unreportedNews -= Number(bytes[RecordHeader.Kind] >= RELAYED_FLAG)))
    // The last may still be on its way.
    return () => loss ?? (unreportedNews > 1 ? "the tag missed an anchor's news" : undefined)
}

// Downlink time difference of arrival (TDOA): the anchors send packets in turn, and the tags only listen.
import { Packet } from "../../../src/protocol/downlink.js"
import { Mode } from "../../../src/protocol/settings.js"
import type { ModeRules } from "./mode.js"
import { twr } from "./twr.js"

export const downlinkTdoa: ModeRules = {
    code: Mode.DownlinkTdoa,
    hasRounds: false,
    hasResponseSlots: false,
    reportsSyncs: false,
    tagsListen: true,
    leastVersion: 2,
    leastAnchors: { withHeight: 3, withoutHeight: 4 },
    openingFrames: "packets",

    // A slot holds one anchor's packet, and the anchors' news stands where other modes have the sync.
    frames: () => [Packet.Length],
    spanUs: () => 0,
    workAroundTurn: work => ({
        nextUs: work.nextPacket,
        nextCrowdedUs: work.nextPacket,
        afterSyncUs: work.packetAfterNews,
        beforeSyncUs: work.newsAfterPacket,
    }),
    replies: twr.replies,
    // The receiver is on all the time, whatever the turn.
    tagRadio: () => ({ sentFrames: 0, heardUs: 0, listeningUs: 0 }),
}

// Downlink time difference of arrival (TDOA): the anchors send packets in turn, and the tags only listen.
import { Packet } from "../../../src/protocol/downlink.js"
import { Mode } from "../../../src/protocol/settings.js"
import type { ModeRules } from "./mode.js"
import { twr } from "./twr.js"

/**
 * After this share of the gap between two packets, a tag listens again. An anchor is slower to send its news than that,
 * unless it is a faster board than the tag.
 */
const READY_SHARE = 0.65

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
        beforeSyncUs: READY_SHARE * work.nextPacket,
    }),
    replies: twr.replies,
    // A tag has no turn of its own.
    tagRadio: () => ({ sentFrames: 0, heardUs: 0, listeningUs: 0 }),
}

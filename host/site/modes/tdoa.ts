// Uplink time difference of arrival (TDOA): the tag blinks once, and the anchors time that against the syncs.
import { Blink } from "../../../src/protocol/frames.js"
import { Mode } from "../../../src/protocol/settings.js"
import type { ModeRules } from "./mode.js"
import { twr } from "./twr.js"

export const tdoa: ModeRules = {
    code: Mode.Tdoa,
    hasRounds: false,
    hasResponseSlots: false,
    reportsSyncs: true,
    tagsListen: false,
    leastVersion: 1,
    leastAnchors: { withHeight: 3, withoutHeight: 4 },
    openingFrames: "blinks",

    frames: () => [Blink.Length],
    spanUs: () => 0,
    workAroundTurn(work, { tags, relaySlots }) {
        // An anchor that is about to relay a sync is slower to take a blink.
        const nextUs = Math.max(
            tags > 1 ? work.nextBlink : work.nextOwnBlink,
            relaySlots ? work.nextBlinkAtRelay : 0,
        )
        return {
            nextUs,
            nextCrowdedUs: Math.max(nextUs, work.nextCrowdedBlink),
            afterSyncUs: work.blinkAfterSync,
            beforeSyncUs: work.syncAfterBlink,
        }
    },
    replies: twr.replies,
    tagRadio: () => ({ sentFrames: 1, heardUs: 0, listeningUs: 0 }),
}

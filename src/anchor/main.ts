import { Listener, listenUntilInterrupted } from "../air/listener.js"
import { prepareRanging, workWithPauses } from "../air/pairing.js"
import { prepareSyncSender } from "../air/sync-sender.js"
import { runNode } from "../platform/node.js"
import { mode } from "../platform/settings.js"
import { BroadcastFinal, ROUND_ANCHORS, STAMP_BYTES } from "../protocol/frames.js"
import { Role } from "../protocol/records.js"
import { Mode } from "../protocol/settings.js"
import { tdoaAnchor } from "./arrivals.js"
import { twoWayAnchor } from "./two-way.js"

let listener: Listener

await runNode({
    role: Role.Anchor,
    frameBytes: BroadcastFinal.ResponsesReceived + ROUND_ANCHORS * STAMP_BYTES,
    prepare: () => {
        prepareRanging()
        prepareSyncSender()
        listener = mode === Mode.Tdoa ? tdoaAnchor() : twoWayAnchor()
    },
    run: async () => await workWithPauses(async () => await listenUntilInterrupted(listener)),
})

import "../platform/comb.js"
import { Listener, listenUntilInterrupted } from "../air/listener.js"
import { prepareRanging, workWithPauses } from "../air/pairing.js"
import { prepareSyncSender } from "../air/sync-sender.js"
import { runNode } from "../platform/node.js"
import { mode } from "../platform/settings.js"
import { Role } from "../protocol/records.js"
import { Mode } from "../protocol/settings.js"
import { tdoaAnchor } from "./arrivals.js"
import { broadcastAnchor } from "./broadcast.js"
import { twrAnchor } from "./twr.js"

let listener: Listener

await runNode({
    role: Role.Anchor,
    prepare: () => {
        prepareRanging()
        prepareSyncSender()
        listener =
            mode === Mode.Twr ? twrAnchor() : mode === Mode.TwrBroadcast ? broadcastAnchor() : tdoaAnchor()
    },
    run: async () => await workWithPauses(async () => await listenUntilInterrupted(listener)),
})

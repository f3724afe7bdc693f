import "../platform/comb.js"
import { workWithPauses } from "../air/pause.js"
import { prepareRanging } from "../air/ranging-on-demand.js"
import { SyncUse } from "../air/sync-sender.js"
import { runNode } from "../platform/node.js"
import { Role } from "../protocol/records.js"
import { Mode } from "../protocol/settings.js"
import { syncMaster } from "./sync-master.js"

await runNode({
    role: Role.SyncNode,
    modes: {
        [Mode.Twr]: () => syncMaster(SyncUse.Slots),
        [Mode.TwrBroadcast]: () => syncMaster(SyncUse.Slots),
        [Mode.Tdoa]: () => syncMaster(SyncUse.Clocks),
        // Its settings give it no syncs to send, so it only listens.
        [Mode.DownlinkTdoa]: () => syncMaster(SyncUse.Slots),
    },
    prepare: prepareRanging,
    run: workWithPauses,
})

import "../platform/comb.js"
import { workWithPauses } from "../air/pause.js"
import { prepareRanging } from "../air/ranging-on-demand.js"
import { runNode } from "../platform/node.js"
import { Role } from "../protocol/records.js"
import { Mode } from "../protocol/settings.js"
import { downlinkAnchor } from "./downlink-tdoa.js"
import { tdoaAnchor } from "./tdoa.js"
import { twrBroadcastAnchor } from "./twr-broadcast.js"
import { twrAnchor } from "./twr.js"

await runNode({
    role: Role.Anchor,
    modes: {
        [Mode.Twr]: twrAnchor,
        [Mode.TwrBroadcast]: twrBroadcastAnchor,
        [Mode.Tdoa]: tdoaAnchor,
        [Mode.DownlinkTdoa]: downlinkAnchor,
    },
    prepare: prepareRanging,
    run: workWithPauses,
})

import "../platform/comb.js"
import { workWithPauses } from "../air/pause.js"
import { prepareRanging } from "../air/ranging-on-demand.js"
import { prepareImu } from "../imu/sensing.js"
import { runNode } from "../platform/node.js"
import { Role } from "../protocol/records.js"
import { Mode } from "../protocol/settings.js"
import { prepareAnchorSelection } from "./anchor-selection.js"
import { downlinkTag } from "./downlink-tdoa.js"
import { tdoaTag } from "./tdoa.js"
import { twrBroadcastTag } from "./twr-broadcast.js"
import { twrTag } from "./twr.js"

await runNode({
    role: Role.Tag,
    modes: {
        [Mode.Twr]: twrTag,
        [Mode.TwrBroadcast]: twrBroadcastTag,
        [Mode.Tdoa]: tdoaTag,
        [Mode.DownlinkTdoa]: downlinkTag,
    },
    prepare: () => {
        prepareRanging()
        prepareAnchorSelection()
        prepareImu()
    },
    run: workWithPauses,
})

import "../platform/comb.js"
import { prepareRanging, workWithPauses } from "../air/pairing.js"
import { runNode } from "../platform/node.js"
import { mode, synced } from "../platform/settings.js"
import { Role } from "../protocol/records.js"
import { Mode } from "../protocol/settings.js"
import { blinker } from "./blink.js"
import { broadcastRound } from "./broadcast-round.js"
import { FixMaker } from "./fix.js"
import { runFreely } from "./free-running.js"
import { prepareRoster } from "./roster.js"
import { runInSlots } from "./slotted.js"
import { twrRound } from "./twr-round.js"

let fix: FixMaker

async function work(): Promise<void> {
    if (synced) await runInSlots(fix)
    else await runFreely(fix)
}

await runNode({
    role: Role.Tag,
    prepare: () => {
        prepareRanging()
        prepareRoster()
        fix = mode === Mode.Twr ? twrRound() : mode === Mode.TwrBroadcast ? broadcastRound() : blinker()
    },
    run: async () => await workWithPauses(work),
})

// The sync node sends a sync each period, and listens in between for stand-ins and calls.
import "../platform/comb.js"
import { OtherFrame, readKind } from "../air/frames.js"
import { Listener, listenUntilInterrupted, noteBeat } from "../air/listener.js"
import { prepareRanging, workWithPauses } from "../air/pairing.js"
import { noteSync, prepareSyncSender } from "../air/sync-sender.js"
import { listen, readStamp } from "../dw1000/receiver.js"
import { longQuietMoment } from "../platform/chores.js"
import { runNode } from "../platform/node.js"
import { Role } from "../protocol/records.js"

async function onFrame(): Promise<void> {
    const stamp = (await readKind()) === OtherFrame.Sync ? await readStamp() : -1
    await listen()
    if (stamp >= 0) noteSync(stamp)
}

async function onOwnSync(): Promise<void> {
    noteBeat()
    await longQuietMoment()
}

const listener: Listener = { onFrame, onOwnSync, dozesAfterMs: 0 }

await runNode({
    role: Role.SyncNode,
    prepare: () => {
        prepareRanging()
        prepareSyncSender()
    },
    run: async () => await workWithPauses(async () => await listenUntilInterrupted(listener)),
})

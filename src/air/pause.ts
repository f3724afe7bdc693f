// A role's work, and the pauses in it. A paused node listens, and sends only what it is asked for: it ranges on
// demand, or passes the host's commands on.
import { BootStep, requireDone } from "../boot-order.js"
import { millis } from "../dw1000/bus.js"
import { requireSetUp } from "../dw1000/control.js"
import {
    ANY_POLLS,
    dozeUntilHeader,
    Heard,
    listen,
    receive,
    setReceiveTimeout,
    stop,
} from "../dw1000/receiver.js"
import { asleep, wakeChip } from "../dw1000/setup.js"
import { isChanging, tendChange } from "../platform/change.js"
import { interrupt, quietUntilMs, takeCommand } from "../platform/commands.js"
import { setActivity } from "../platform/counters.js"
import { hasWoken } from "../platform/health.js"
import { collect } from "../platform/heap.js"
import { behindUntilMs, copyDueMs, heldUntilMs, takeCopy } from "../platform/hold.js"
import { announceIn, useIdleTime } from "../platform/housekeeping.js"
import { codeOf, obeyHold } from "../platform/obey.js"
import { imageRole, roomy } from "../platform/settings.js"
import { hasKey, onTrial } from "../platform/standing.js"
import { BOOT_LISTEN_MS } from "../protocol/changes.js"
import { Command } from "../protocol/commands.js"
import { BROADCAST_ADDRESS, CALL_HUSH_MS, FunctionCode } from "../protocol/frames.js"
import { Activity, Role } from "../protocol/records.js"
import { prepareArming } from "./arming.js"
import { FrameKind, heardSource, isForMe, isSiteWork, markFrames, readKind } from "./frames.js"
import { delayReplies } from "./initiator.js"
import { ownAir, readMessage, sendMessage } from "./messages.js"
import { pollCaller, rangeBurst } from "./ranging-on-demand.js"
import { answerRequest, relayForHost } from "./relay.js"
import { delayResponses, forgetExchange } from "./responder.js"

const LOOK_MS = 20
/** In a hold the whole site waits for each command to be noticed. */
const HELD_LOOK_MS = 3

/** After the boot, until it knows that the site has not been changed without it. */
let listenUntilMs = -1

/** Runs a role's `work`, which starts from an idle radio and returns when it is interrupted. */
export async function workWithPauses(work: () => Promise<void>): Promise<void> {
    requireDone(BootStep.PrepareRanging, "workWithPauses")
    requireDone(BootStep.ConfigureChip, "workWithPauses")
    markFrames()
    prepareArming()
    // A tag hears of a change in its first turn, too, and after a standby it has no power to spare for more.
    if (hasKey && !hasWoken) await listenFirst()
    for (;;) {
        forgetExchange()
        markFrames()
        prepareArming()
        // A fault may have cut a trial short, so this is done before the work and not after the trial.
        delayResponses(0, roomy)
        delayReplies(0, roomy)
        await work()
        if (asleep) await wakeChip()
        await pause()
    }
}

async function listenFirst(): Promise<void> {
    if (listenUntilMs < 0 && !onTrial) {
        listenUntilMs = millis() + BOOT_LISTEN_MS
        // The hello says that the node is at work, unless it turns out that it must wait.
        announceIn(BOOT_LISTEN_MS + 2 * LOOK_MS)
    }
    await pause()
    announceIn(0)
}

/** Why the node is still paused; `Activity.Working` if it need not be. */
function reasonToWait(): Activity {
    const nowMs = millis()
    if (nowMs < heldUntilMs || isChanging() || copyDueMs < Infinity) return Activity.Paused
    if (nowMs < behindUntilMs) return Activity.Behind
    if (nowMs < quietUntilMs) return Activity.Paused
    return nowMs < listenUntilMs ? Activity.SeekingSync : Activity.Working
}

async function pause(): Promise<void> {
    await listenAfresh()
    for (;;) {
        const command = takeCommand()
        if (command) await carryOut(command)
        const hold = millis() >= copyDueMs ? takeCopy() : undefined
        if (hold) await sendMessage(ownAir(), FunctionCode.Hold, BROADCAST_ADDRESS, hold)
        await tendChange()
        const reason = reasonToWait()
        if (reason === Activity.Working) break
        setActivity(reason)
        const lookMs = Math.min(millis() + (millis() < heldUntilMs ? HELD_LOOK_MS : LOOK_MS), copyDueMs)
        await dozeUntilHeader(lookMs)
        const heard = await receive(lookMs, ANY_POLLS, false)
        if (heard === Heard.Nothing) await requireSetUp()
        else if (heard === Heard.Frame && (await takeFrame(await readKind()))) {
            await listenAfresh()
            continue
        } else await listen()
        await useIdleTime()
    }
    await stop()
    // Commands leave garbage that nobody has counted.
    collect()
}

async function carryOut(command: Buffer): Promise<void> {
    setActivity(Activity.Paused)
    if (codeOf(command) === Command.Relay) await relayForHost(command)
    else {
        await rangeBurst(command)
        interrupt(CALL_HUSH_MS)
    }
    await listenAfresh()
}

/** True if the frame asked something of this node. */
async function takeFrame(kind: FrameKind): Promise<boolean> {
    if (kind === FunctionCode.Call && isForMe()) await pollCaller(heardSource())
    else if (kind === FunctionCode.Request && isForMe()) await answerRequest()
    // Tags come and go, and run on batteries.
    else if (kind === FunctionCode.Hold) await obeyHold(await readMessage(), imageRole !== Role.Tag)
    else {
        if (isSiteWork(kind)) listenUntilMs = 0
        return false
    }
    return true
}

async function listenAfresh(): Promise<void> {
    await stop()
    await setReceiveTimeout(0)
    await listen()
}

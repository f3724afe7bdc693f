// A node's side of a change: stage, switch, and confirm or go back (see protocol/changes.ts).
import * as ds from "@devicescript/core"
import { millis } from "../dw1000/bus.js"
import {
    Answer,
    ANSWER_LABEL,
    AnswerFlag,
    Change,
    CHANGE_LABEL,
    ChangeStep,
    MAC_BYTES,
    MAX_CONTENT_BYTES,
    Outcome,
    Stage,
    Switch,
    TICKET_BYTES,
} from "../protocol/changes.js"
import { BROADCAST_ADDRESS } from "../protocol/frames.js"
import { RadioState } from "../protocol/records.js"
import {
    LINK_SETTINGS_KEY,
    Settings,
    SETTINGS_KEY,
    Standing,
    StandingFlag,
    TRIAL_LINK_KEY,
    TRIAL_SETTINGS_KEY,
} from "../protocol/settings.js"
import { digestOf } from "../vm-internals.js"
import { interrupt } from "./commands.js"
import { bootId, describeSettings, radioState } from "./health.js"
import { copyDueMs, holdFor, noteCaughtUp } from "./hold.js"
import { announceIn } from "./housekeeping.js"
import { endsIn, macOf } from "./mac.js"
import { differsInTimingAlone, network, ownId, periodMs, stored, suitsThisNode, takeUp } from "./settings.js"
import {
    beginTrial,
    changeNumber,
    endTrial,
    hasKey,
    onTrial,
    saveStanding,
    siteKey,
    standing,
} from "./standing.js"
import { writeStored } from "./store.js"
import { link, linkWithoutKey, usesWifi } from "./wifi.js"

/** Time for the answer to a switch to leave. */
const SWITCH_DELAY_MS = 40

let staged: Buffer | undefined
let stagedBytes = 0
let stagedSerial = 0
let switchAtMs = Infinity
let trialStartMs = -1
/** Its link and the air may each bring a confirmation. */
let storing = false
/** No restart has brought other link settings since the last confirmation. */
let linkIsStored = false

/** The node must stay paused. */
export function isChanging(): boolean {
    return onTrial || switchAtMs < Infinity
}

/** Carries out a `Command.Change`. There is no answer to one that is for another node, or for all. */
export async function takeChange(command: Buffer): Promise<Buffer | undefined> {
    if (command.length < Change.Length + MAC_BYTES) return undefined
    const node = command.getAt(Change.Node, "u16")
    if (node !== ownId && node !== BROADCAST_ADDRESS) return undefined
    let outcome = hasKey ? Outcome.OtherKey : Outcome.NoKey
    if (hasKey && endsIn(command, macOf(siteKey(), "", command, CHANGE_LABEL)))
        outcome = await takeStep(command)
    return node === ownId ? answerTo(command, outcome) : undefined
}

async function takeStep(command: Buffer): Promise<Outcome> {
    const step = command[Change.Step]
    const serial = command.getAt(Change.Serial, "u32")
    const tried = standing.getAt(Standing.Serial, "u32")
    const holdMs = command.getAt(Change.HoldMs, "u16")
    if (step === ChangeStep.Restart && serial === bootId().getAt(0, "u32")) ds.restart()
    const changes = step === ChangeStep.Stage || step === ChangeStep.Switch
    if (changes ? serial <= tried : step === ChangeStep.Confirm && serial < tried) return Outcome.Replayed
    if (holdMs > 0) holdFor(holdMs)
    if (step === ChangeStep.Status || step === ChangeStep.Features) return Outcome.Done
    if (step === ChangeStep.Confirm) return serial === tried ? await confirm() : Outcome.OutOfOrder
    // A node on trial takes the next change in its place, but not while it switches.
    if (!changes || switchAtMs < Infinity || storing) return Outcome.OutOfOrder
    return step === ChangeStep.Stage ? stage(command, serial) : planSwitch(command, serial)
}

function stage(command: Buffer, serial: number): Outcome {
    const total = command.getAt(Stage.Total, "u16")
    const offset = command.getAt(Stage.Offset, "u16")
    const length = command.length - Stage.Bytes - MAC_BYTES
    if (length <= 0 || total > MAX_CONTENT_BYTES || offset + length > total) return Outcome.Unusable
    if (serial < stagedSerial) return Outcome.Replayed
    if (!staged || serial > stagedSerial) {
        staged = Buffer.alloc(total)
        stagedBytes = 0
        stagedSerial = serial
    }
    if (offset > stagedBytes || total !== staged.length) return Outcome.OutOfOrder
    staged.blitAt(offset, command, Stage.Bytes, length)
    stagedBytes = Math.max(stagedBytes, offset + length)
    if (stagedBytes < total || (staged[0] < total && suitsThisNode(settingsIn(staged)))) return Outcome.Done
    staged = undefined
    return Outcome.Unusable
}

function settingsIn(content: Buffer): Buffer {
    return content.slice(1, 1 + content[0])
}

function isStaged(serial: number): boolean {
    return !!staged && stagedSerial === serial && stagedBytes === staged.length
}

function planSwitch(command: Buffer, serial: number): Outcome {
    if (!isStaged(serial) || command.length < Switch.Length + MAC_BYTES) return Outcome.OutOfOrder
    standing.setAt(Standing.TrialChange, "u16", command.getAt(Switch.Change, "u16"))
    standing.setAt(Standing.TrialS, "u16", command.getAt(Switch.TrialS, "u16"))
    switchAtMs = millis() + SWITCH_DELAY_MS
    interrupt(0)
    return Outcome.Done
}

/** Switches or goes back when that is due. Call it often while `isChanging`, with the role's work stopped. */
export async function tendChange(): Promise<void> {
    if (storing) return
    if (staged && millis() >= switchAtMs && copyDueMs === Infinity) await switchTo(staged)
    if (!onTrial) return
    if (trialStartMs < 0) trialStartMs = millis()
    if (millis() - trialStartMs < 1000 * standing.getAt(Standing.TrialS, "u16")) return
    console.log("the change was not confirmed; going back to the stored settings")
    ds.restart()
}

/** Most of what a mode needs is allocated at the boot, so anything but new timing takes a restart. */
async function switchTo(content: Buffer): Promise<void> {
    const settings = settingsIn(content)
    const newLink = content.slice(1 + settings.length)
    const restarts =
        !differsInTimingAlone(settings) || newLink.toString("hex") !== linkWithoutKey().toString("hex")
    standing.setAt(Standing.Serial, "u32", stagedSerial)
    if (restarts) {
        await writeStored(TRIAL_SETTINGS_KEY, settings)
        await writeStored(TRIAL_LINK_KEY, newLink)
        standing[Standing.Flags] |= StandingFlag.Restarting
    }
    storing = true
    await saveStanding()
    if (restarts) ds.restart()
    storing = false
    staged = undefined
    switchAtMs = Infinity
    trialStartMs = -1
    if (!onTrial) linkIsStored = true
    beginTrial()
    takeUp(settings)
    describeSettings()
    announceIn(0)
    noteCaughtUp()
}

async function confirm(): Promise<Outcome> {
    if (storing || switchAtMs < Infinity) return Outcome.OutOfOrder
    if (!onTrial) return Outcome.Done
    storing = true
    await writeStored(SETTINGS_KEY, stored)
    // A switch without a restart may have sent two packets just now. The runtime lets five go at once, and makes
    // the sixth sleep by the timer that an RP2040 can lose.
    if (!linkIsStored) await writeStored(LINK_SETTINGS_KEY, link)
    await endTrial()
    storing = false
    return Outcome.Done
}

function answerTo(command: Buffer, outcome: Outcome): Buffer {
    const answer = Buffer.alloc(Answer.Length)
    answer.blitAt(Answer.Ticket, command, command.length - TICKET_BYTES, TICKET_BYTES)
    answer.setAt(Answer.Node, "u16", ownId)
    answer[Answer.Outcome] = outcome
    if (command[Change.Step] === ChangeStep.Features) answer[Answer.Flags] = AnswerFlag.GivesRecords
    if (outcome === Outcome.NoKey || outcome === Outcome.OtherKey) return answer
    answer[Answer.Flags] |=
        (isStaged(command.getAt(Change.Serial, "u32")) ? AnswerFlag.Staged : 0) |
        (onTrial ? AnswerFlag.OnTrial : 0) |
        (usesWifi ? AnswerFlag.UsesWifi : 0) |
        (radioState === RadioState.Ready ? AnswerFlag.RadioReady : 0)
    answer.setAt(Answer.Change, "u16", changeNumber)
    const content = [Buffer.from([stored.length]), stored, linkWithoutKey()]
    answer.blitAt(Answer.Digest, digestOf(undefined, "sha256", content), 0, 4)
    answer.blitAt(Answer.Serial, standing, Standing.Serial, 4)
    answer.setAt(Answer.Network, "u16", network)
    const periods = stored.getAt(Settings.CycleSlots, "u16") / stored.getAt(Settings.SlotsPerPeriod, "u16")
    answer.setAt(Answer.TurnDs, "u16", Math.ceil((periods * periodMs) / 100))
    answer.blitAt(Answer.Mac, macOf(siteKey(), "", answer, ANSWER_LABEL), 0, MAC_BYTES)
    return answer
}

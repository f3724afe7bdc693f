// Encodes the commands of a change, and checks the answers. The layouts are in src/protocol/changes.ts.
import { createHmac, timingSafeEqual } from "node:crypto"
import {
    Answer,
    ANSWER_LABEL,
    AnswerFlag,
    Change,
    CHANGE_LABEL,
    ChangeStep,
    Hold,
    MAC_BYTES,
    Outcome,
    Relay,
    Stage,
    Switch,
    VISIT_LABEL,
} from "../../../src/protocol/changes.js"
import { Command, COMMAND_VERSION, CommandHeader } from "../../../src/protocol/commands.js"
import type { AirSetting } from "../../site/change.js"
import { linkKey } from "../../site/settings.js"

/** What a piece of content costs besides its own bytes. */
export const STAGE_OVERHEAD_BYTES = Stage.Bytes + MAC_BYTES

/** What every step has. */
export interface StepHead {
    node: number
    serial: number
    holdMs: number
}

/** Without the site's key, a node says only `node`, `outcome` and `givesRecords`. */
export interface NodeAnswer {
    node: number
    outcome: Outcome
    staged: boolean
    onTrial: boolean
    usesWifi: boolean
    radioReady: boolean
    /** In an answer to `features`: its firmware gives its records by air, and passes those of others on. */
    givesRecords?: true
    change: number
    digest: number
    serial: number
    network: number
    /** From one of a tag's fixes to the next. */
    turnS: number
}

export const lacksKey = ({ outcome }: NodeAnswer): boolean =>
    outcome === Outcome.OtherKey || outcome === Outcome.NoKey

function command(code: Command, length: number): Buffer {
    const bytes = Buffer.alloc(length)
    bytes[CommandHeader.Version] = COMMAND_VERSION
    bytes[CommandHeader.Code] = code
    return bytes
}

export class ChangeSigner {
    private readonly key: Buffer

    constructor(siteKey: string) {
        this.key = linkKey(siteKey)
    }

    status(head: StepHead): Buffer {
        return this.sign(head, ChangeStep.Status, command(Command.Change, Change.Length))
    }

    features(head: StepHead): Buffer {
        return this.sign(head, ChangeStep.Features, command(Command.Change, Change.Length))
    }

    stage(head: StepHead, content: Buffer, offset: number, length: number): Buffer {
        const bytes = command(Command.Change, Stage.Bytes)
        bytes.writeUInt16LE(offset, Stage.Offset)
        bytes.writeUInt16LE(content.length, Stage.Total)
        return this.sign(
            head,
            ChangeStep.Stage,
            Buffer.concat([bytes, content.subarray(offset, offset + length)]),
        )
    }

    switch(head: StepHead, change: number, trialS: number): Buffer {
        const bytes = command(Command.Change, Switch.Length)
        bytes.writeUInt16LE(change, Switch.Change)
        bytes.writeUInt16LE(trialS, Switch.TrialS)
        return this.sign(head, ChangeStep.Switch, bytes)
    }

    confirm(head: StepHead): Buffer {
        return this.sign(head, ChangeStep.Confirm, command(Command.Change, Change.Length))
    }

    /** `boot` is from the node's hello. */
    restart(node: number, boot: number): Buffer {
        return this.sign(
            { node, serial: boot, holdMs: 0 },
            ChangeStep.Restart,
            command(Command.Change, Change.Length),
        )
    }

    visit(air: AirSetting): Buffer {
        const bytes = Buffer.from(air, "hex")
        return Buffer.concat([bytes, this.macOf(bytes, VISIT_LABEL)])
    }

    /** Undefined for one that is cut short or forged. */
    readAnswer(answer: Uint8Array): NodeAnswer | undefined {
        const bytes = Buffer.from(answer)
        if (bytes.length < Answer.Length) return undefined
        const has = (flag: AnswerFlag): boolean => (bytes[Answer.Flags] & flag) !== 0
        const read: NodeAnswer = {
            node: bytes.readUInt16LE(Answer.Node),
            outcome: bytes[Answer.Outcome],
            staged: has(AnswerFlag.Staged),
            onTrial: has(AnswerFlag.OnTrial),
            usesWifi: has(AnswerFlag.UsesWifi),
            radioReady: has(AnswerFlag.RadioReady),
            givesRecords: has(AnswerFlag.GivesRecords) || undefined,
            change: bytes.readUInt16LE(Answer.Change),
            digest: bytes.readUInt32LE(Answer.Digest),
            serial: bytes.readUInt32LE(Answer.Serial),
            network: bytes.readUInt16LE(Answer.Network),
            turnS: bytes.readUInt16LE(Answer.TurnDs) / 10,
        }
        const mac = this.macOf(bytes.subarray(0, -MAC_BYTES), ANSWER_LABEL)
        return lacksKey(read) || timingSafeEqual(mac, bytes.subarray(-MAC_BYTES)) ? read : undefined
    }

    private sign({ node, serial, holdMs }: StepHead, step: ChangeStep, bytes: Buffer): Buffer {
        bytes.writeUInt16LE(node, Change.Node)
        bytes.writeUInt32LE(serial, Change.Serial)
        bytes.writeUInt16LE(holdMs, Change.HoldMs)
        bytes[Change.Step] = step
        return Buffer.concat([bytes, this.macOf(bytes, CHANGE_LABEL)])
    }

    private macOf(bytes: Buffer, label: string): Buffer {
        return createHmac("sha256", this.key).update(bytes).update(label).digest().subarray(0, MAC_BYTES)
    }
}

export interface RelayHead {
    peer: number
    waitMs: number
    repeatMs: number
    /** Signed, if the peer's radio settings are not the asker's own. */
    visit?: Buffer
}

export function relayCommand({ peer, waitMs, repeatMs, visit }: RelayHead, inner: Buffer): Buffer {
    const bytes = command(Command.Relay, Relay.Length)
    bytes.writeUInt16LE(peer, Relay.Peer)
    bytes.writeUInt16LE(Math.ceil(waitMs), Relay.WaitMs)
    bytes.writeUInt16LE(Math.ceil(repeatMs), Relay.RepeatMs)
    bytes[Relay.Visits] = visit ? 1 : 0
    return Buffer.concat([bytes, ...(visit ? [visit] : []), inner])
}

export function holdCommand(id: number, holdMs: number, spreadMs: number, inner?: Buffer): Buffer {
    const bytes = command(Command.Hold, Hold.Length)
    bytes[Hold.Id] = id & 0xff
    bytes.writeUInt16LE(holdMs, Hold.HoldMs)
    bytes.writeUInt16LE(Math.ceil(spreadMs), Hold.SpreadMs)
    return inner ? Buffer.concat([bytes, inner]) : bytes
}

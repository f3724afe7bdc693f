// The host's commands, from the serial port and the network.
import * as ds from "@devicescript/core"
import { BootStep, noteDone } from "../boot-order.js"
import { Hold, MAC_BYTES, Relay, SIGNED_LABEL } from "../protocol/changes.js"
import {
    Command,
    COMMAND_VERSION,
    CommandHeader,
    JACDAC_COMMAND,
    JACDAC_SERVICE_INDEX,
    RangeCommand,
    Signed,
} from "../protocol/commands.js"
import { onServerPacket } from "../vm-internals.js"
import { takeChange } from "./change.js"
import { askToIdentify, leaveCommand } from "./commands.js"
import { bootId, sendAnswer } from "./health.js"
import { noteGarbage } from "./heap.js"
import { takeHold } from "./hold.js"
import { endsIn, macOf } from "./mac.js"
import { settingsVersion } from "./settings.js"
import { linkKey } from "./wifi.js"

/** What the fiber and the calls of any command leave behind. */
const PACKET_GARBAGE_BYTES = 1500
/** What checking a command and answering it leave behind. */
const COMMAND_GARBAGE_BYTES = 2500

/** Of the last signed command. */
let lastCount = -1

/** Its `Command`, or 0 if it is not of this version. */
export function codeOf(message: Buffer): number {
    const isCommand =
        message.length >= CommandHeader.Length && message[CommandHeader.Version] === COMMAND_VERSION
    return isCommand ? message[CommandHeader.Code] : 0
}

async function obey(message: Buffer): Promise<void> {
    noteGarbage(PACKET_GARBAGE_BYTES)
    const code = codeOf(message)
    if (code === Command.Identify) askToIdentify()
    else if (code === Command.Restart) ds.restart()
    else if (code === Command.Range && message.length >= RangeCommand.Length) leaveCommand(message)
    else if (code === Command.Relay && message.length > Relay.Length) leaveCommand(message)
    else if (code === Command.Hold) await obeyHold(message, true)
    else if (code === Command.Change) {
        noteGarbage(COMMAND_GARBAGE_BYTES)
        const answer = await takeChange(message)
        if (answer) sendAnswer(answer)
    }
}

export async function obeyHold(message: Buffer, passOn: boolean): Promise<void> {
    if (message.length < Hold.Length || !takeHold(message, passOn)) return
    const inner = message.slice(Hold.Length)
    if (codeOf(inner) === Command.Change) await takeChange(inner)
}

export function obeySerialCommands(): void {
    noteDone(BootStep.ObeySerialCommands)
    onServerPacket(async packet => {
        if (packet.serviceIndex === JACDAC_SERVICE_INDEX && packet.serviceCommand === JACDAC_COMMAND)
            await obey(packet.payload)
    })
}

/** Anybody can pose as the server. So from version 2 on, a command that does more than ask must be signed. */
export function obeyNetwork(message: Buffer): void {
    const code = codeOf(message)
    if (code !== Command.Signed) {
        if (code === Command.Identify || settingsVersion === 1) obey.start(message)
        return
    }
    noteGarbage(COMMAND_GARBAGE_BYTES)
    const count = message.getAt(Signed.Count, "u32")
    if (message.length < Signed.Command + MAC_BYTES || count <= lastCount) return
    if (!endsIn(message, macOf(linkKey(), bootId(), message, SIGNED_LABEL))) return
    lastCount = count
    obey.start(message.slice(Signed.Command, message.length - MAC_BYTES))
}

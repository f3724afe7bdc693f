// The way from the host to one node: over a link to the first node, and from there by air.
import { airUs } from "../../../src/protocol/air-time.js"
import { Answer, MAX_MESSAGE_BYTES, Relay, VISIT_BYTES } from "../../../src/protocol/changes.js"
import { FCS_BYTES, Header } from "../../../src/protocol/frames.js"
import { type AirSetting, radioOf } from "../../site/change.js"
import { type ChangeSigner, relayCommand } from "./messages.js"

/** A command must fit a Jacdac packet, and with its signature a message of the TCP link. */
const LINK_ROOM_BYTES = 220
/** From a request's end until its answer starts, on a Pico. A confirmation may take longer, and is then asked again. */
export const HANDLING_MS = 25
/**
 * A piece of the settings has to be copied and checked. The emulated `slow` processor answers a question of 19 bytes
 * in 18 ms, and a piece of 104 bytes in 23 to 35 ms. A repeat that came sooner would drown the answer.
 */
const LONG_COMMAND = { fromBytes: 20, eachByteMs: 0.18 }
/** Setting the radio up for a visit, and for home again. */
const VISIT_MS = 180
/** A wait of this many repeats holds three requests. The first may only interrupt a peer that is at work. */
const REPEATS = 3.5
/** A node at work may take a sync period to notice a command, and a sleeping WiFi modem a third of a second. */
const LINK_WAIT_MS = 600

export interface Stop {
    id: number
    air: AirSetting
}

/** From the node with the link to the one that is meant. */
export type Route = readonly Stop[]

/** What a command takes of the last node besides `HANDLING_MS`, and the length of its answer. */
export interface Effort {
    workMs: number
    answerBytes: number
}

const STEP_OF_CHANGE: Effort = { workMs: 0, answerBytes: Answer.Length }

export function frameMs(air: AirSetting, messageBytes: number): number {
    return airUs(radioOf(air), Header.Length + messageBytes + FCS_BYTES) / 1000
}

/** The longest command that reaches the route's end. */
export function roomOn(route: Route): number {
    if (route.length === 1) return LINK_ROOM_BYTES
    const headBytes = route
        .slice(2)
        .map(({ air }, i) => Relay.Length + (air === route[i + 1].air ? 0 : VISIT_BYTES))
    return headBytes.reduce((room, bytes) => room - bytes, MAX_MESSAGE_BYTES)
}

/** What to send to the route's first node, and how long its answer may take. */
export function wrap(
    route: Route,
    command: Buffer,
    signer: ChangeSigner,
    { workMs, answerBytes } = STEP_OF_CHANGE,
): { message: Buffer; waitMs: number } {
    let message = command
    let busyMs = 0
    for (let i = route.length - 1; i > 0; i--) {
        const { id: peer, air } = route[i]
        const visit = air === route[i - 1].air ? undefined : signer.visit(air)
        const readingMs = LONG_COMMAND.eachByteMs * Math.max(0, command.length - LONG_COMMAND.fromBytes)
        const handlingMs = HANDLING_MS + (message === command ? readingMs + workMs : 0)
        const repeatMs = frameMs(air, message.length) + handlingMs + frameMs(air, answerBytes)
        const waitMs = REPEATS * repeatMs + busyMs
        message = relayCommand({ peer, waitMs, repeatMs, visit }, message)
        busyMs = waitMs + (visit ? VISIT_MS : 0)
    }
    return { message, waitMs: busyMs + LINK_WAIT_MS }
}

// A rig of made-up nodes, which answer commands as docs/protocol.md says. It costs next to nothing, so a test can
// count the commands and the time that a building of 250 anchors takes. It has no collisions and no restarts.
import { createHash, createHmac } from "node:crypto"
import { EventEmitter } from "node:events"
import { Random } from "../../../host/emulator/random.js"
import { parseSite } from "../../../host/site/load.js"
import { planSchedule } from "../../../host/site/schedule.js"
import { nodesOf } from "../../../host/site/site.js"
import { distance } from "../location/made-up-pairs.js"

const KEY = "the key of a mock building"
const REACH_M = 35
const [IDENTIFY, RANGE, CHANGE, RELAY, HOLD] = [1, 3, 7, 8, 9]
const [STAGE, SWITCH, CONFIRM, FEATURES] = [1, 2, 3, 5]
const [WORKING, PAUSED, RANGING_ENDED] = [1, 4, 3]
const TAKES_S = { link: 0.005, hop: 0.03, exchange: 0.035, hush: 0.4 }

const sha256 = data => createHash("sha256").update(data).digest()
const storeyOf = place => Math.floor(place[2] / 3.5)

export class MockBuilding {
    emulated = true
    siteKey = KEY
    epochMs = Date.UTC(2026, 0, 1)
    nowS = 0
    /** How many of each code were sent. */
    commands = new Map()
    /** The pairs that were told to range, like "1-2". */
    pairs = new Set()
    /** The longest that the site was held without a break. */
    longestHoldS = 0
    /** Calls for ranges that were made while the site was at work. */
    unheldCalls = 0
    lastFixes = []
    events = []
    heldS = { from: 0, until: -1 }

    /** Nodes stand at their `emulate.position`, or else their `position`. `linked` says which have a link. */
    constructor(json, { linked = node => node.role !== "tag", off = [] } = {}) {
        this.site = parseSite({ ...json, rangeBias: false })
        this.schedule = planSchedule(this.site, 3)
        const working = nodesOf(this.site).filter(({ id }) => !off.includes(id))
        const stateOf = node => ({
            id: node.id,
            place: node.emulate?.position ?? node.position,
            delayM: ((node.emulate?.antennaDelay ?? 16436) - (node.antennaDelay ?? 16436)) * 0.00469176,
            hello: linked(node) ? this.helloOf(node) : undefined,
            inUse: { change: 0, digest: 0 },
            serial: 0,
        })
        this.nodes = new Map(working.map(node => [node.id, stateOf(node)]))
        this.server = Object.assign(new EventEmitter(), {
            helloOf: id => this.nodes.get(id)?.hello,
            node: () => undefined,
            lastFixes: () => this.lastFixes,
        })
    }

    helloOf({ role }) {
        const code = { anchor: 1, tag: 2, "sync-node": 3 }[role]
        return { firmwareVersion: 5, role: code, settingsState: 0, radio: this.schedule.radio }
    }

    /** A slab takes 10 dB. */
    hears(a, b) {
        const floors = Math.abs(storeyOf(a.place) - storeyOf(b.place))
        return a !== b && distance(a.place, b.place) * 10 ** (floors / 2) < REACH_M
    }

    after(seconds, action) {
        const atS = this.nowS + seconds
        this.events.splice(this.events.findLastIndex(event => event.atS <= atS) + 1, 0, { atS, action })
    }

    async run(seconds, until) {
        const endS = this.nowS + seconds
        while (!until?.() && this.events[0]?.atS <= endS) {
            const { atS, action } = this.events.shift()
            this.nowS = atS
            action()
        }
        if (until?.()) return true
        this.nowS = endS
        return false
    }

    send(id, bytes) {
        const [node, command] = [this.nodes.get(id), Buffer.from(bytes)]
        if (!node?.hello) return false
        const code = command[1]
        this.commands.set(code, (this.commands.get(code) ?? 0) + 1)
        if (code === RANGE) this.range(node, command)
        else if (code === HOLD) this.hold(command)
        else if (code === IDENTIFY) {
            const isPaused = this.nowS < Math.max(node.hushedUntilS ?? 0, this.heldS.until)
            const health = { node: id, activity: isPaused ? PAUSED : WORKING }
            this.after(0.1, () => this.server.emit("health", health))
        } else {
            const { answer, seconds } = this.ask(node, command)
            this.after(TAKES_S.link + seconds, () => this.server.emit("answer", { node: id, answer }))
        }
        return true
    }

    hold(command) {
        if (this.nowS > this.heldS.until) this.heldS.from = this.nowS
        this.heldS.until = this.nowS + command.readUInt16LE(3) / 1000
        this.longestHoldS = Math.max(this.longestHoldS, this.nowS - this.heldS.from)
        if (command.length > 7) for (const node of this.nodes.values()) this.change(node, command.subarray(7))
    }

    range(caller, command) {
        const [peerId, exchanges, durationMs] = [2, 4, 6].map(at => command.readUInt16LE(at))
        const peer = this.nodes.get(peerId)
        const ranges = !!peer && this.hears(caller, peer)
        const seconds = ranges ? exchanges * TAKES_S.exchange : durationMs / 1000
        for (const node of this.nodes.values())
            if (this.hears(caller, node)) node.hushedUntilS = this.nowS + seconds + TAKES_S.hush
        const pair = [caller.id, peerId].sort((a, b) => a - b).join("-")
        if (peer !== caller) this.pairs.add(pair)
        if (peer !== caller && this.nowS > this.heldS.until) this.unheldCalls++
        this.after(seconds, () => {
            for (let exchange = 0; ranges && exchange < exchanges; exchange++)
                this.server.emit("range", { ...this.measure(caller, peer, pair), record: { exchange } })
            this.server.emit("notice", { node: caller.id, code: RANGING_ENDED })
        })
    }

    /** With the errors of `linksOf`. */
    measure(caller, peer, pair) {
        const random = new Random(1, pair)
        const isBlocked = storeyOf(caller.place) !== storeyOf(peer.place)
        const lengthM = distance(caller.place, peer.place)
        const slabM = isBlocked ? Math.min(5, 0.35 * Math.exp(1.05 * random.normal())) : 0
        const rxPowerDbm = -63 - 20 * Math.log10(lengthM) - (isBlocked ? 10 : 0)
        return {
            pair: true,
            responder: caller.id,
            initiator: peer.id,
            rangeM: lengthM + slabM + caller.delayM + peer.delayM + 0.09 * random.normal(),
            rxPowerDbm,
            fpPowerDbm: rxPowerDbm - (isBlocked ? 8.8 : 3.2) * Math.exp(0.55 * random.normal()),
            clockOffsetPpm: 0,
        }
    }

    /** Only a site that is held listens. */
    ask(node, command) {
        if (command[1] === CHANGE) return { answer: this.change(node, command), seconds: 0 }
        expectCode(command, RELAY)
        const peer = this.nodes.get(command.readUInt16LE(2))
        if (!peer || !this.hears(node, peer) || command[8] || this.nowS > this.heldS.until)
            return { answer: command.subarray(-4), seconds: command.readUInt16LE(4) / 1000 }
        const { answer, seconds } = this.ask(peer, command.subarray(9))
        return { answer, seconds: seconds + TAKES_S.hop }
    }

    change(node, command) {
        const [serial, step] = [command.readUInt32LE(4), command[10]]
        if (node.trial && this.nowS > node.trial.untilS) node.trial = undefined
        if (step === STAGE) {
            const [offset, total] = [command.readUInt16LE(11), command.readUInt16LE(13)]
            const content = Buffer.concat([
                offset ? node.staged.content.subarray(0, offset) : Buffer.of(),
                command.subarray(15, -8),
            ])
            node.staged = { content, isWhole: content.length === total }
        } else if (step === SWITCH && node.staged?.isWhole) {
            const digest = sha256(node.staged.content).readUInt32LE(0)
            node.trial = {
                change: command.readUInt16LE(11),
                digest,
                untilS: this.nowS + command.readUInt16LE(13),
            }
            Object.assign(node, { serial, staged: undefined })
            this.after(1.5, () => (node.hello &&= { ...node.hello }))
        } else if (step === CONFIRM && node.trial)
            Object.assign(node, { inUse: node.trial, trial: undefined })

        const { change, digest } = node.trial ?? node.inUse
        const answer = Buffer.alloc(22)
        command.copy(answer, 0, command.length - 4)
        answer.writeUInt16LE(node.id, 4)
        answer[7] = (node.staged?.isWhole ? 1 : 0) | (node.trial ? 2 : 0) | 8 | (step === FEATURES ? 16 : 0)
        answer.writeUInt16LE(change, 8)
        answer.writeUInt32LE(digest, 10)
        answer.writeUInt32LE(node.serial, 14)
        answer.writeUInt16LE(this.site.network, 18)
        answer.writeUInt16LE(10, 20)
        const mac = createHmac("sha256", sha256(KEY)).update(answer).update("answer").digest()
        return Buffer.concat([answer, mac.subarray(0, 8)])
    }
}

function expectCode(command, code) {
    if (command[1] !== code) throw new Error(`the mock knows no command ${command[1]} by air`)
}

// A small emulated site for provoking failures: the real images, the real server, and a witness to the truth.
import { expect } from "vitest"
import { withFcs } from "../../host/emulator/air/fcs.js"
import { EmulatedRig } from "../../host/rig/emulated.js"
import { IDENTIFY } from "../../host/server/records/commands.js"
import { parseSite } from "../../host/site/load.js"
import { modeOf } from "../../host/site/modes/modes.js"
import { MODES } from "../../host/site/modes/names.js"
import { planSchedule } from "../../host/site/schedule.js"
import { nodeSettings } from "../../host/site/settings.js"
import { RECOVERY_S } from "../../scripts/soak/trials.js"
import { Witness } from "../../scripts/soak/witness.js"

export { BOOT_S } from "../../scripts/soak/trials.js"
export { MODES }
/** The modes in which the tags send. Release 1 has these, and only these have syncs and a tag's turns. */
export const SENDING = MODES.filter(mode => !modeOf({ mode }).tagsListen)
export const TWO_WAY = ["twr", "twr-broadcast"]
export const TAG = 201
export const SYNC = 100

/** Far tighter than users need: on the ideal channel anything more is a fault at work. */
const WRONG_FIX_M = 0.05

// prettier-ignore
const CORNERS = [[0, 0, 2.8], [8, 0, 0.5], [8, 6, 2.8], [0, 6, 0.5]]

export const anchorsAt = positions => positions.map((position, i) => ({ id: i + 1, position }))

export const ring = (count, radiusM, z = i => (i % 2 ? 0.5 : 2.8)) =>
    anchorsAt(
        Array.from({ length: count }, (_, i) => {
            const angle = (2 * Math.PI * i) / count
            return [4 + radiusM * Math.cos(angle), 3 + radiusM * Math.sin(angle), z(i)]
        }),
    )

export const tagAt = (position, id = TAG) => ({ id, height: position[2], emulate: { position } })

/** Four anchors, one standing tag, and a sync node if the mode needs one. */
export const siteOf = (mode, changes = {}) =>
    parseSite({
        version: modeOf({ mode }).leastVersion,
        mode,
        anchors: anchorsAt(CORNERS),
        sync: mode === "tdoa" ? { id: SYNC, position: [4, 3, 2.5] } : undefined,
        tags: [tagAt([3, 2, 1])],
        ...changes,
    })

/** Gives each node more keys under `emulate`. */
export function withTruth(site, truthOf) {
    const add = node => node && { ...node, emulate: { ...node.emulate, ...truthOf(node.id) } }
    return { ...site, anchors: site.anchors.map(add), sync: add(site.sync), tags: site.tags.map(add) }
}

export const settingsOf = (site, id) => nodeSettings(site, planSchedule(site, 1), id)

/** By the bytes on the air. */
export function kindOf({ bytes, sender }) {
    if (bytes[0] === 0xc5) return sender.id > 200 ? "blink" : "sync"
    if (bytes[9] === 0x64 || bytes[9] === 0x74) return bytes[9] === 0x64 ? "packet" : "news"
    return { 0x61: "poll", 0x62: "poll", 0x50: "response", 0x51: "response", 0x69: "final", 0x6a: "final" }[
        bytes[9]
    ]
}

export const stepsOf = mode =>
    ({ tdoa: ["sync", "blink"], "downlink-tdoa": ["packet"] })[mode] ?? ["poll", "response", "final"]

export class Field {
    fixes = []
    ranges = []
    arrivals = []
    packets = []
    notices = []
    warnings = []

    /** At time zero. Each round or blink is solved alone unless `filter` says otherwise, so that nothing is smoothed over. */
    static async open(site, { wrongFixM = WRONG_FIX_M, placeOf, ...options } = {}) {
        const field = new Field()
        const rig = await EmulatedRig.create(site, { channelModel: "ideal", filter: "none", ...options })
        Object.assign(field, { rig, server: rig.server, world: rig.installation, air: rig.installation.air })
        field.witness = new Witness(rig, wrongFixM, placeOf)
        const lists = {
            fix: "fixes",
            range: "ranges",
            arrival: "arrivals",
            packet: "packets",
            notice: "notices",
            warning: "warnings",
        }
        for (const [event, list] of Object.entries(lists))
            rig.server.on(event, item => field[list].push(item))
        await rig.start()
        return field
    }

    /** Once every tag has its first fix. */
    static async working(site, options = {}) {
        const field = await Field.open(site, options)
        await field.recovers(2)
        return field
    }

    get nowS() {
        return this.rig.nowS
    }

    run(seconds, until) {
        return this.rig.run(seconds, until)
    }

    /** Starts a fault now, and runs to its end. */
    async suffer(kind, node, seconds) {
        this.world.addFault({ kind, node, at: this.nowS, for: seconds })
        await this.run(seconds)
    }

    /** Every tag gets a new fix in time, and nothing has been wrong so far. */
    async recovers(withinS = RECOVERY_S) {
        expect(this.rig.site.tags, "tags to wait for").not.toEqual([])
        const sinceS = this.nowS
        await this.run(withinS, () => !this.witness.unfixedSince(sinceS).length)
        expect(this.witness.unfixedSince(sinceS), `tags with no fix since ${sinceS} s`).toEqual([])
        this.expectNothingWrong()
    }

    /** As `recovers`, and the fix is from all of the site's anchors. */
    async recoversFully(withinS = RECOVERY_S) {
        const sinceS = this.nowS
        const whole = () =>
            this.fixes.some(fix => fix.timeS >= sinceS && fix.anchors === this.rig.site.anchors.length)
        expect(await this.run(withinS, whole), `a fix from every anchor since ${sinceS} s`).toBe(true)
        this.expectNothingWrong()
    }

    expectNothingWrong() {
        this.witness.judgeHeaps()
        expect(this.witness.complaints, this.witness.complaints.join("; ")).toEqual([])
    }

    /** Runs until such a frame starts, and calls `action` at that instant. */
    async atFrame(kind, action = () => {}) {
        let found
        const watcher = frame => {
            if (found || kindOf(frame) !== kind) return
            found = frame
            action(frame)
        }
        this.air.watchers.add(watcher)
        expect(await this.run(1, () => !!found), `a ${kind} on the air`).toBe(true)
        this.air.watchers.delete(watcher)
        return found
    }

    /** From the middle of the room, so about as strong as the site's own frames. */
    inject(phy, body) {
        return this.air.inject({ phy, bytes: withFcs(Uint8Array.from(body)), position: [3.5, 2.5, 1.2] })
    }

    /** A counter of a node, as its next health record has it. */
    async counted(id, name) {
        const before = this.server.node(id).health
        this.rig.send(id, IDENTIFY)
        const reported = await this.run(1.5, () => this.server.node(id).health !== before)
        expect(reported, `a health record from node ${id}`).toBe(true)
        return this.server.node(id).counters[name]
    }

    problemsOf(id) {
        return this.server
            .node(id)
            .problems.map(({ message }) => message)
            .join(" ")
    }
}

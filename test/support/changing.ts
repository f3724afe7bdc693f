// An emulated site that is changed while it runs, in virtual time.
import { applySite } from "../../host/commissioning/apply/apply.js"
import { memoryLedger } from "../../host/commissioning/apply/ledger.js"
import { EmulatedRig } from "../../host/rig/emulated.js"
import { parseSite } from "../../host/site/load.js"
import { planSchedule } from "../../host/site/schedule.js"
import { nodesOf } from "../../host/site/site.js"
import { ring, tagAt } from "./field.js"

/** As real boards get it. */
export const scheduleOf = site => planSchedule(site, 3)

export const tagsOf = count =>
    Array.from({ length: count }, (_, i) => tagAt([4 + 1.5 * Math.cos(2 * i), 3 + 1.5 * Math.sin(2 * i), 1], 201 + i))

export const roomOf = (changes = {}, anchors = 4, tags = 2) =>
    parseSite({ version: 2, network: 7, anchors: ring(anchors, 4), tags: tagsOf(tags), ...changes })

export class Changing {
    ledger = memoryLedger()
    fixes = []
    frames = []

    /** Only the nodes in `cabled` have their link, if that is given. */
    static async open(site, { cabled, overrides = {}, ...options } = {}) {
        const loose = nodesOf(site).filter(({ id }) => cabled && !cabled.includes(id))
        const rig = await EmulatedRig.create(site, {
            channelModel: "ideal",
            schedule: scheduleOf(site),
            ...options,
            overrides: { ...overrides, ...Object.fromEntries(loose.map(({ id }) => [id, { ...overrides[id], off: true }])) },
        })
        const changing = Object.assign(new Changing(), { rig, world: rig.installation })
        for (const { id } of loose) {
            const { board } = rig.installation.node(id)
            board.serial.unplugged = true
            if (!overrides[id]?.off) board.powerOn()
        }
        rig.server.on("fix", fix => changing.fixes.push(fix))
        rig.installation.air.watchers.add(({ sender, bytes }) =>
            changing.frames.push({ atS: rig.nowS, sender: sender?.id, bytes }),
        )
        await rig.start()
        await rig.run(1)
        return changing
    }

    board(id) {
        return this.world.node(id).board
    }

    /** Each node's status, by id. */
    async apply(site, options = {}) {
        const { rig, ledger } = this
        const schedule = scheduleOf(site)
        const startS = rig.nowS
        this.nodes = await applySite(rig, site, schedule, {
            siteKey: rig.siteKey ?? "the key of an emulated site",
            ledger,
            onSwitch: () => rig.changeSite?.({ ...site, rangeBias: rig.site.rangeBias }, schedule),
            ...options,
        })
        this.tookS = rig.nowS - startS
        return Object.fromEntries(this.nodes.map(({ id, status }) => [id, status]))
    }

    /** The frames of ranging, blinks and syncs that a node has sent since then. */
    workOf(id, sinceS) {
        return this.frames.filter(({ atS, sender, bytes }) => sender === id && atS >= sinceS && (bytes[0] === 0xc5 || bytes[9] < 0x70))
    }
}

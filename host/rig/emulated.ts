// Emulated boards, wired into the same links and server as real ones.
import { setImmediate as breathe, setTimeout as sleep } from "node:timers/promises"
import type { SocketEnd } from "../emulator/board/wifi.js"
import { Installation, type InstallationOptions, needsRehearsal } from "../emulator/installation.js"
import { Random } from "../emulator/random.js"
import { LOG_POLL_MS } from "../serial/framing.js"
import { Links } from "../server/links/links.js"
import { decodeRecord } from "../server/records/records.js"
import { LocationServer } from "../server/server.js"
import { defaultCpuFactor } from "../site/board-kinds.js"
import { startingSchedule } from "../site/held-schedule.js"
import { planSchedule, type Schedule } from "../site/schedule.js"
import { hasLink, type Site, uplinkOf } from "../site/site.js"
import { ownBoards } from "./own-boards.js"
import type { Rig, RigOptions } from "./rig.js"

/** It never leaves this process. */
export const EMULATED_SITE_KEY = "the key of an emulated site"
/** A board starts its program after a second, and has joined the WiFi after two. */
const BOOT_LIMIT_S = 8
/** How closely time zero follows the last hello. */
const BOOT_STEP_S = 0.001
/** How often `until` is asked. */
const STEP_S = 0.005
/** The longest that a run keeps signals and sockets waiting. */
const BREATH_MS = 20
/** A paced run that falls further behind than this goes on from there, and does not race to catch up. */
const MAX_LAG_S = 0.25

export interface EmulatedRigOptions extends RigOptions, Partial<InstallationOptions> {
    /** The site's file, for messages. */
    source?: string
}

/** An ideal channel has no bias to correct. */
function siteOnChannel(site: Site, { channelModel }: EmulatedRigOptions): Site {
    return channelModel === "ideal" ? { ...site, rangeBias: false } : site
}

export class EmulatedRig implements Rig {
    readonly emulated = true
    readonly siteKey = EMULATED_SITE_KEY
    readonly server: LocationServer
    epochMs = Date.now()
    installation!: Installation
    private readonly links: Links
    /** Nodes that are powered and have yet to send a hello. */
    private readonly awaited = new Set<number>()
    /** What came before time zero, which the server gets once it is known when that is. */
    private backlog: (() => void)[] | undefined = []
    private connections = 0
    private closed = false

    private constructor(
        site: Site,
        schedule: Schedule,
        private readonly options: EmulatedRigOptions & { seed: number },
    ) {
        const server = (this.server = new LocationServer(site, schedule, options))
        const random = new Random(options.seed, "challenges")
        this.links = new Links(
            {
                now: () => this.installation.clock.nowNs / 1e9,
                record: (bytes, clockS, link) => this.takeRecord(bytes, clockS, link),
                line: (text, link) => server.emit("log", text, link),
                warning: message => server.emit("warning", message),
            },
            {
                siteKey: EMULATED_SITE_KEY,
                boards: ownBoards(site, options.source ?? "."),
                random: length => Uint8Array.from({ length }, () => random.next() * 256),
            },
        )
    }

    static async create(given: Site, options: EmulatedRigOptions = {}): Promise<EmulatedRig> {
        const { seed = 1, channelModel = "measured" } = options
        const site = siteOnChannel(given, options)
        const cpuFactor = defaultCpuFactor(site, options)
        const schedule = options.schedule ?? planSchedule(site, cpuFactor, options.source)
        // Version 2 boards tell the server what they hold, as real ones do.
        const assumed = site.version === 1 ? schedule : startingSchedule(site, cpuFactor, options.source)
        const build = async (rehearsal?: Installation): Promise<EmulatedRig> => {
            const rig = new EmulatedRig(site, assumed, { ...options, seed })
            rig.installation = await Installation.create(site, {
                siteKey: EMULATED_SITE_KEY,
                network: { connect: (_host, _port, board) => rig.connect(board) },
                ...options,
                ...{ seed, channelModel, schedule, rehearsal },
            })
            rig.attachPorts()
            return rig
        }
        if (!needsRehearsal(site)) return build()
        const rehearsal = await build()
        await rehearsal.start()
        return build(rehearsal.installation)
    }

    get site(): Site {
        return this.server.site
    }

    get schedule(): Schedule {
        return this.server.schedule
    }

    get nowS(): number {
        return this.installation.timeS
    }

    async start(): Promise<number[]> {
        const { installation, server, awaited } = this
        for (let step = 0; awaited.size && step * BOOT_STEP_S < BOOT_LIMIT_S && !this.closed; step++) {
            installation.runFor(BOOT_STEP_S)
            if (step % 100 === 0) await breathe()
        }
        installation.markTimeZero()
        this.epochMs = Date.now()
        for (const deliver of this.backlog ?? []) deliver()
        this.backlog = undefined
        server.tick(0)
        const linked = installation.nodes.filter(node => hasLink(this.site, node.site))
        return linked.map(({ id }) => id).filter(id => !server.node(id)?.hello)
    }

    async run(seconds: number, until?: () => boolean): Promise<boolean> {
        const { clock } = this.installation
        const endNs = clock.nowNs + seconds * 1e9
        let breathedMs = performance.now()
        let wallZeroMs = breathedMs - this.nowS * 1000
        while (!until?.()) {
            if (this.closed || clock.nowNs >= endNs) return false
            clock.runUntil(Math.min(endNs, clock.nowNs + STEP_S * 1e9))
            const wallMs = performance.now()
            wallZeroMs = Math.max(wallZeroMs, wallMs - (this.nowS + MAX_LAG_S) * 1000)
            const aheadMs = this.options.paced ? wallZeroMs + this.nowS * 1000 - wallMs : 0
            if (aheadMs < 1 && wallMs - breathedMs < BREATH_MS) continue
            await (aheadMs >= 1 ? sleep(aheadMs) : breathe())
            breathedMs = performance.now()
        }
        return true
    }

    send(node: number, command: Uint8Array): boolean {
        return this.links.send(node, command)
    }

    /** The installation, which is the truth, stays as it was built. */
    changeSite(site: Site, schedule: Schedule): void {
        this.server.changeSite(siteOnChannel(site, this.options), schedule)
    }

    async close(): Promise<void> {
        this.closed = true
        this.links.close()
        this.server.flush()
    }

    private attachPorts(): void {
        const { site, links, installation } = this
        const bootWatch = this.watchBoots()
        for (const { id, site: node, board } of installation.nodes) {
            if (board.powered) this.awaited.add(id)
            const uplink = uplinkOf(site, node)
            if (uplink === "wifi") continue
            const serial = uplink === "serial" ? links : bootWatch
            board.serial.onData = serial.attachSerial(`emulated port ${id}`, bytes => {
                if (serial === links || this.awaited.has(id)) board.serial.write(bytes)
            }).push
        }
        const poll = (): void => {
            links.tick()
            if (this.backlog) bootWatch.tick()
            if (!this.backlog) this.server.tick(this.nowS)
            installation.clock.after(LOG_POLL_MS * 1e6, poll)
        }
        poll()
    }

    /** For the ports of nodes without a link: nothing of theirs reaches the server, but their hellos end the boot. */
    private watchBoots(): Links {
        const ignore = (): void => {}
        return new Links(
            {
                now: () => this.installation.clock.nowNs / 1e9,
                record: bytes => this.backlog && this.noteHello(bytes),
                line: ignore,
                warning: ignore,
            },
            { boards: ownBoards(this.site, this.options.source ?? ".") },
        )
    }

    private noteHello(bytes: Uint8Array): void {
        const record = decodeRecord(bytes)
        if (record?.kind === "hello" && !record.relayed) this.awaited.delete(record.node)
    }

    private connect(board: SocketEnd): SocketEnd {
        const link = this.links.attachStream(`emulated socket ${++this.connections}`, board)
        return { write: link.push, close: link.close }
    }

    private takeRecord(bytes: Uint8Array, clockS: number, link: string): void {
        const { server, installation, backlog } = this
        if (!backlog) return server.accept(bytes, clockS - installation.zeroNs / 1e9, link)
        this.noteHello(bytes)
        const copy = Buffer.from(bytes)
        backlog.push(() => server.accept(copy, clockS - installation.zeroNs / 1e9, link))
    }
}

// A site as a running world: every node's board with its image and settings, its radio, and the air between.
// It knows nothing of the server. Whoever runs it wires up the boards' ports and says when time zero is.
import { loadBoard } from "../images/boards.js"
import { type Image, loadImage } from "../images/images.js"
import { type BoardKind, defaultCpuFactor, type Quirk, quirksOf } from "../site/board-kinds.js"
import { planSchedule, type Schedule } from "../site/schedule.js"
import { nodeSettings, type StoredSettings } from "../site/settings.js"
import {
    boardOf,
    nodeById,
    nodesOf,
    type Point,
    type RoleName,
    type Site,
    type SiteNode,
    uplinkOf,
} from "../site/site.js"
import { Air, IDS_PER_SITE } from "./air/air.js"
import type { ChannelModel } from "./air/radio-path.js"
import { type BoardOptions, EmulatedBoard } from "./board/board.js"
import { PROCESSOR_COSTS } from "./board/timing.js"
import { loadVm } from "./board/vm.js"
import { VirtualClock } from "./clock.js"
import { Dw1000 } from "./dw1000/chip.js"
import { type ChipOptions, OTP } from "./dw1000/core.js"
import { wrapped } from "./dw1000/counter.js"
import { drawChipQuirks } from "./dw1000/quirks.js"
import { type Fault, Faults } from "./faults.js"
import { imuOf } from "./imu/fitting.js"
import type { Mpu } from "./imu/mpu.js"
import { type Motion, motionOf } from "./motion.js"
import { type Neighbour, neighboursOf } from "./neighbours.js"
import { pcapHeader, pcapRecord } from "./pcap.js"

/** Where nodes on WiFi look for the server if the site does not say. The emulated network decides who answers. */
const SERVER_HOST = "localhost"

/** How one node differs from what the site says. */
export interface NodeOverride {
    /** `{}` is a board that was never provisioned. */
    settings?: StoredSettings
    image?: Image
    /** Nothing is in its flash. */
    blank?: boolean
    /** It is not powered at the start. */
    off?: boolean
    radio?: Partial<ChipOptions>
    board?: Partial<BoardOptions>
}

export interface InstallationOptions extends BoardKind {
    seed: number
    channelModel: ChannelModel
    /** Left out: planned for the kind of board. */
    schedule?: Schedule
    /** For nodes that report over WiFi. */
    siteKey?: string
    network?: BoardOptions["network"]
    /** Count instructions by function. */
    profile?: boolean
    images?: Partial<Record<RoleName, Image>>
    overrides?: Readonly<Record<number, NodeOverride>>
    /** In place of the files in the site's `emulate.neighbours`. */
    neighbours?: readonly Site[]
    /** The site's file, for messages. */
    source?: string
    /** See `needsRehearsal`. */
    rehearsal?: Installation
}

export interface EmulatedNode {
    readonly id: number
    readonly role: RoleName
    readonly site: SiteNode
    readonly board: EmulatedBoard
    readonly radio: Dw1000
    readonly imu?: Mpu
}

/**
 * `startTicks` is a radio's counter at time zero, and a counter must not jump under running firmware. So it
 * has to start from the right value, which takes knowing when time zero will fall. Runs repeat exactly: boot
 * one installation up to time zero, and pass it to the real one as `rehearsal`.
 */
export function needsRehearsal(site: Site): boolean {
    return nodesOf(site).some(node => node.emulate?.startTicks !== undefined)
}

/** What a radio had counted at time zero. */
interface Baseline {
    ticks: number
    energyJ: number
    lateSends: number
}

export class Installation {
    readonly clock = new VirtualClock()
    readonly air: Air
    readonly schedule: Schedule
    readonly quirks: Quirk[]
    /** Anchors, then the sync node, then tags. */
    readonly nodes: EmulatedNode[] = []
    /** The nodes of each neighbouring site. They share the air, and nothing else. */
    readonly neighbours: EmulatedNode[][] = []
    /** Infinite until `markTimeZero`. */
    zeroNs = Infinity
    private readonly motions = new Map<number, Motion>()
    private readonly baselines = new Map<number, Baseline>()
    private readonly faults = new Faults(this.clock)

    private constructor(
        readonly site: Site,
        private readonly options: InstallationOptions,
        neighbours: readonly Neighbour[],
    ) {
        const sites = [site, ...neighbours.map(neighbour => neighbour.site)]
        this.schedule = options.schedule ?? planSchedule(site, defaultCpuFactor(site, options))
        this.quirks = quirksOf(site, options)
        this.air = new Air(this.clock, {
            ...site.emulate,
            walls: sites.flatMap(({ emulate }) => emulate.walls),
            floors: sites.flatMap(({ emulate }) => emulate.floors),
            seed: options.seed,
            channelModel: options.channelModel,
        })
    }

    /** Every board is powered at the same instant. Nothing happens until the clock is run. */
    static async create(site: Site, options: InstallationOptions): Promise<Installation> {
        const neighbours = neighboursOf(site, options)
        const installation = new Installation(site, options, neighbours)
        const vm = await loadVm()
        const addressed = { ...site, server: { host: SERVER_HOST, ...site.server } }
        const images = { ...options.images }
        for (const node of nodesOf(site)) {
            const override = options.overrides?.[node.id] ?? {}
            const { board } = installation.addNode(node, vm, override)
            if (!override.blank)
                board.install(
                    override.image ?? (images[node.role] ??= await loadImage(node.role)),
                    override.settings ??
                        nodeSettings(addressed, installation.schedule, node.id, options.siteKey),
                )
            if (!override.off) board.powerOn()
        }
        for (const neighbour of neighbours) {
            const nodes: EmulatedNode[] = []
            for (const { node, motion, settings } of neighbour.nodes) {
                const built = installation.buildNode(neighbour, node, motion, vm, {})
                built.board.install((images[node.role] ??= await loadImage(node.role)), settings)
                built.board.powerOn()
                nodes.push(built)
            }
            installation.neighbours.push(nodes)
        }
        return installation
    }

    node(id: number): EmulatedNode {
        nodeById(this.site, id)
        return this.nodes.find(node => node.id === id)!
    }

    /** Paths, faults and captures count from now. */
    markTimeZero(): void {
        this.zeroNs = this.clock.nowNs
        for (const { id, radio } of this.nodes) {
            this.baselines.set(id, {
                ticks: radio.ticks,
                energyJ: radio.energyJ,
                lateSends: radio.counts.lateSends,
            })
            radio.setCounterStart(0)
        }
        for (const fault of this.site.emulate.faults) this.addFault(fault)
    }

    /** From time zero, and 0 before it. */
    get timeS(): number {
        return Math.max(0, this.clock.nowNs - this.zeroNs) / 1e9
    }

    runFor(seconds: number): void {
        this.clock.runUntil(this.clock.nowNs + seconds * 1e9)
    }

    truePosition(id: number, timeS: number): Point {
        return this.motions.get(id)!(timeS)
    }

    /** One more than the site has; only after time zero. */
    addFault(fault: Fault): void {
        this.faults.schedule(fault, this.node(fault.node), this.zeroNs)
    }

    /** Writes a pcap: its header at once, then each frame from time zero on, as it starts. */
    capture(write: (bytes: Uint8Array) => void): void {
        write(pcapHeader())
        this.air.watchers.add(({ startNs, bytes }) => {
            if (startNs >= this.zeroNs) write(pcapRecord(startNs - this.zeroNs, bytes))
        })
    }

    /** As the radios saw it, since time zero. */
    get lateTransmissions(): number {
        return this.nodes.reduce(
            (sum, { id, radio }) => sum + radio.counts.lateSends - (this.baselines.get(id)?.lateSends ?? 0),
            0,
        )
    }

    /** The mean since time zero. The microcontroller's own draw is not in it. */
    radioMilliwatts(id: number): number {
        return (1000 * (this.node(id).radio.energyJ - this.baselines.get(id)!.energyJ)) / this.timeS
    }

    private addNode(node: SiteNode, vm: BoardOptions["vm"], override: NodeOverride): EmulatedNode {
        const { site, quirks } = this
        const { seed, network, profile, rehearsal } = this.options
        const { id, emulate = {} } = node
        const motion = motionOf(site, node, seed)
        const added = this.buildNode({ site, number: 0, seed, quirks }, node, motion, vm, {
            radio: override.radio,
            board: { network, profile, ...override.board },
        })
        if (rehearsal && emulate.startTicks !== undefined)
            added.radio.setCounterStart(wrapped(emulate.startTicks - rehearsal.baselines.get(id)!.ticks))
        this.motions.set(id, motion)
        this.nodes.push(added)
        return added
    }

    private buildNode(
        { site, number, seed, quirks }: Omit<Neighbour, "nodes">,
        node: SiteNode,
        motion: Motion,
        vm: BoardOptions["vm"],
        override: NodeOverride,
    ): EmulatedNode {
        const { id, role, emulate = {} } = node
        const station = id + number * IDS_PER_SITE
        const boardFile = loadBoard(boardOf(site, node))
        const trimWord = typeof site.radio === "object" ? site.radio.otpWord0x1E : undefined
        const radio = new Dw1000(this.air, {
            id: station,
            positionAt: ns => motion((ns - this.zeroNs) / 1e9),
            clockPpm: emulate.clockPpm,
            antennaDelay: emulate.antennaDelay ?? node.antennaDelay,
            otp: { [OTP.TRIM]: Number(trimWord ?? 0) },
            amplifier: !!boardFile.config.uwb?.amplifier,
            ...drawChipQuirks(quirks, this.air.random(`quirks ${station}`)),
            ...(emulate.counterGainPpm !== undefined && { counterGainPpm: emulate.counterGainPpm }),
            ...override.radio,
        })
        const imu = imuOf(node, motion, seed, ns => (ns - this.zeroNs) / 1e9)
        const board = new EmulatedBoard({
            vm,
            clock: this.clock,
            radio,
            imu,
            seed,
            name: number ? `${role} ${id} of neighbour ${number}` : `${role} ${id}`,
            board: boardFile,
            costs: PROCESSOR_COSTS[this.options.cpu ?? "nominal"],
            quirks,
            uptimeMs: emulate.uptimeMs,
            usesWifi: uplinkOf(site, node) === "wifi",
            batteryV: emulate.batteryV,
            chipSelectPullUp: emulate.chipSelectPullUp,
            ...override.board,
        })
        return { id, role, site: node, board, radio, imu }
    }
}

// An emulated site that is changed while it runs, in virtual time.
import {
    type Applied,
    type ApplyOptions,
    applySite,
    type ApplyStatus,
} from "../../host/commissioning/apply/apply.js"
import { memoryLedger } from "../../host/commissioning/ledger.js"
import type { EmulatedBoard } from "../../host/emulator/board/board.js"
import { EmulatedRig, type EmulatedRigOptions } from "../../host/rig/emulated.js"
import type { TagFix } from "../../host/server/types.js"
import { REAL_CPU_FACTOR } from "../../host/site/board-kinds.js"
import { planSchedule } from "../../host/site/schedule.js"
import { nodesOf, type Site } from "../../host/site/site.js"
import { BLINK_FRAME_CONTROL, FunctionCode, Header } from "../../src/protocol/frames.js"

export interface ChangingOptions extends EmulatedRigOptions {
    /** Only these nodes have their cable. Left out: all. */
    cabled?: readonly number[]
    /** The wall clock at time zero. */
    epochMs?: number
    /** Called before any time passes. */
    onRig?(rig: EmulatedRig): void
}

interface SentFrame {
    atS: number
    sender: number | undefined
    bytes: Uint8Array
}

export class Changing {
    ledger = memoryLedger()
    readonly fixes: TagFix[] = []
    readonly frames: SentFrame[] = []
    readonly warnings: string[] = []
    /** Of the last `apply`. */
    nodes: Applied[] = []
    tookS = 0

    private constructor(readonly rig: EmulatedRig) {}

    /** The boards hold the schedule that real ones get, and have worked for a second. */
    static async open(
        site: Site,
        { cabled, epochMs = Date.UTC(2026, 0, 1), overrides = {}, ...options }: ChangingOptions = {},
    ): Promise<Changing> {
        // The rig waits for the hello of every board that is on, so those without a cable are switched on after it has looked.
        const loose = nodesOf(site).filter(({ id }) => cabled && !cabled.includes(id))
        const off = Object.fromEntries(loose.map(({ id }) => [id, { ...overrides[id], off: true }]))
        const rig = await EmulatedRig.create(site, {
            channelModel: "ideal",
            schedule: planSchedule(site, REAL_CPU_FACTOR),
            ...options,
            overrides: { ...overrides, ...off },
        })
        options.onRig?.(rig)
        const changing = new Changing(rig)
        for (const { id } of loose) {
            changing.board(id).serial.unplugged = true
            if (!overrides[id]?.off) changing.board(id).powerOn()
        }
        rig.server.on("fix", fix => changing.fixes.push(fix))
        rig.server.on("warning", message => changing.warnings.push(message))
        rig.installation.air.watchers.add(({ sender, bytes }) =>
            changing.frames.push({ atS: rig.nowS, sender: sender?.id, bytes }),
        )
        await rig.start()
        // Serial numbers come from the clock, and their bytes decide how long a command takes on a cable.
        rig.epochMs = epochMs
        await rig.run(1)
        return changing
    }

    board(id: number): EmulatedBoard {
        return this.rig.installation.node(id).board
    }

    /** Cuts their power for an instant. */
    cycle(...ids: number[]): void {
        for (const id of ids) this.board(id).powerOff()
        for (const id of ids) this.board(id).powerOn()
    }

    /** Each node's status, by id. */
    async apply(site: Site, options: Partial<ApplyOptions> = {}): Promise<Record<number, ApplyStatus>> {
        const { rig, ledger } = this
        const schedule = planSchedule(site, REAL_CPU_FACTOR)
        const startS = rig.nowS
        this.nodes = await applySite(rig, site, schedule, {
            siteKey: rig.siteKey,
            ledger,
            onSwitch: () => rig.changeSite({ ...site, rangeBias: rig.site.rangeBias }, schedule),
            ...options,
        })
        this.tookS = rig.nowS - startS
        return Object.fromEntries(this.nodes.map(({ id, status }) => [id, status]))
    }

    /** The blinks, syncs and frames of ranging that a node has sent since then. */
    workOf(id: number, sinceS: number): SentFrame[] {
        const isWork = (bytes: Uint8Array): boolean =>
            bytes[0] === BLINK_FRAME_CONTROL || bytes[Header.Function] < FunctionCode.Request
        return this.frames.filter(({ atS, sender, bytes }) => sender === id && atS >= sinceS && isWork(bytes))
    }
}

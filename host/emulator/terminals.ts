// A site's emulated boards behind pseudo-terminals, in real time, so that every command for real boards
// can be tried on them.
import { mkdtempSync, rmSync } from "node:fs"
import { tmpdir } from "node:os"
import { join } from "node:path"
import { setImmediate, setTimeout as sleep } from "node:timers/promises"
import { loadImages } from "../images/images.js"
import { REAL_CPU_FACTOR } from "../site/board-kinds.js"
import { planSchedule } from "../site/schedule.js"
import { type Site, nodesOf } from "../site/site.js"
import type { Crash } from "./board/board.js"
import { loopbackNetwork } from "./board/loopback.js"
import { BoardPort } from "./board-port.js"
import { Installation, type InstallationOptions } from "./installation.js"

const STEP_MS = 2
/** The ports are served at least this often, in the boards' time. */
const LONGEST_STEP_MS = 20
/** The boards catch up on a pause of the computer's up to this long. Beyond it their time slips. */
const MOST_BEHIND_MS = 1000

export interface TerminalOptions extends InstallationOptions {
    /** The boards hold the runtime and nothing else. */
    blank?: boolean
    onCrash: (crash: Crash) => void
}

export class BoardTerminals {
    /** The port of each node's board, by the node's id. */
    readonly paths = new Map<number, string>()
    /** Settles once `stop` is called, or fails with what the emulator refused. */
    readonly stopped: Promise<void>
    private readonly ports: BoardPort[] = []
    private running = true

    private constructor(readonly world: Installation) {
        const folder = mkdtempSync(join(tmpdir(), "uwb-"))
        const removePorts = (): void => {
            for (const port of this.ports) port.close()
            rmSync(folder, { recursive: true, force: true })
        }
        try {
            for (const { id, board } of world.nodes) {
                const path = join(folder, `tty${id}`)
                this.ports.push(new BoardPort(path, board, world.clock))
                this.paths.set(id, path)
            }
        } catch (error) {
            removePorts()
            throw error
        }
        this.stopped = this.run().finally(removePorts)
    }

    /** Boards that are not blank hold what `uwb flash` would give them. */
    static async start(site: Site, options: TerminalOptions): Promise<BoardTerminals> {
        const images = await loadImages()
        const overrides = nodesOf(site).map(({ id }) => {
            const override = options.overrides?.[id]
            const board = { images: Object.values(images), ...override?.board }
            return [id, { blank: options.blank, ...override, board }]
        })
        const world = await Installation.create(site, {
            images,
            schedule: options.schedule ?? planSchedule(site, REAL_CPU_FACTOR),
            network: loopbackNetwork(),
            ...options,
            overrides: Object.fromEntries(overrides),
        })
        for (const { board } of world.nodes.concat(...world.neighbours)) board.onCrash = options.onCrash
        world.markTimeZero()
        return new BoardTerminals(world)
    }

    stop(): Promise<void> {
        this.running = false
        return this.stopped
    }

    private async run(): Promise<void> {
        for (let reachedMs = performance.now(); this.running;) {
            for (const port of this.ports) port.receive()
            const nowMs = performance.now()
            const behindMs = Math.min(nowMs - reachedMs, MOST_BEHIND_MS)
            const stepMs = Math.min(behindMs, LONGEST_STEP_MS)
            this.world.runFor(stepMs / 1000)
            reachedMs = nowMs - behindMs + stepMs
            for (const port of this.ports) port.flush()
            await (stepMs < behindMs ? setImmediate() : sleep(STEP_MS))
        }
    }
}

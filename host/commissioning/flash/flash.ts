// Flashing a site: serve the boards that are attached, and at a terminal those that are plugged in after them.
import { InputError } from "../../errors.js"
import { type BoardFile, loadBoard, loadBoards } from "../../images/boards.js"
import { type Image, loadImage } from "../../images/images.js"
import { REAL_CPU_FACTOR } from "../../site/board-kinds.js"
import { planOf } from "../../site/change.js"
import { scheduleToJoin, startingSchedule } from "../../site/held-schedule.js"
import { inventoryPath } from "../../site/inventory.js"
import { requireRealLink } from "../../site/real-boards.js"
import { planSchedule } from "../../site/schedule.js"
import { type Site, type SiteNode, nodeById, nodesOf, uplinkOf } from "../../site/site.js"
import { type Attached, examine, namedBoard, nodeIdOf } from "../attached.js"
import { BoardSession } from "../board-session.js"
import { BoardJob, type Run } from "./board-job.js"
import { chooseFree, recognise } from "./choose.js"
import { changeNumber, knownNodes, unrelayedSettings } from "./holdings.js"
import { Keys } from "./keys.js"
import { Memory } from "./memory.js"
import { settingsFor, writesFor } from "./needs.js"
import { findOthers, namesOf, type Others } from "./others.js"
import { DRIVE, PortWatch } from "./port-watch.js"
import { INSTALLER } from "./runtime.js"
import type { Flashed, FlashOptions, Operator } from "./types.js"

const isServed = (result: Flashed | undefined): boolean =>
    result?.status === "flashed" || result?.status === "faulty"

export class Flasher {
    private readonly shared: Run
    private readonly ports: PortWatch
    /** Those that were asked for. */
    private readonly nodes: SiteNode[]
    /** Nodes that had a board in the inventory when the run began. */
    private readonly remembered: Set<number>
    /** Boards that are nodes of the site and that this run has not written, by the nodes' ids. */
    private readonly seen = new Map<number, Attached>()
    private readonly results = new Map<number, Flashed>()

    constructor(
        private readonly site: Site,
        private readonly sitePath: string,
        private readonly options: FlashOptions,
        private readonly operator: Operator,
        installer = INSTALLER,
    ) {
        const plan = options.node === undefined ? planSchedule : startingSchedule
        const schedule = plan(site, REAL_CPU_FACTOR, sitePath)
        const warn = (message: string): void => operator.note(`warning: ${message}`)
        const memory = new Memory(sitePath, warn)
        const keys = new Keys(site, sitePath, !!options.dryRun, warn)
        this.shared = { site, sitePath, schedule, options, operator, installer, memory, keys }
        this.ports = new PortWatch(installer.hasDrive, message => operator.note(message))
        this.nodes = options.node === undefined ? nodesOf(site) : [nodeById(site, options.node)]
        this.remembered = new Set(nodesOf(site).flatMap(({ id }) => (memory.hasBoard(id) ? [id] : [])))
    }

    async run(): Promise<Flashed[]> {
        const { site, sitePath, options, operator, ports } = this
        if (options.port !== undefined && options.node === undefined)
            throw new InputError("--port names one board, so say with --node which node it is to be.")
        // Whatever is wrong with the input shows before any board is touched.
        for (const node of this.nodes) {
            requireRealLink(site, node, this.boardAskedFor(node), sitePath)
            await this.imageOf(node)
        }
        if (site.version === 1 && options.node === undefined)
            operator.note(
                `${sitePath} is of version 1. When every node is flashed anyway, set "version": 2 in it first: that schedule suits more boards.`,
            )

        const { port } = options
        await this.serve(port === undefined ? await ports.attached() : [await BoardSession.on(port, examine)])
        while (operator.attend && !options.dryRun) {
            const line = this.whatIsNext()
            const boards = line ? await operator.attend(line, stopped => ports.next(stopped)) : []
            if (!boards.length) break
            await this.serve(boards)
        }
        return this.nodes.map(node => this.results.get(node.id) ?? this.withoutBoard(node))
    }

    /** What the site's other boards need after `run`. Nodes that failed in it have their own remedy. */
    others(): Others {
        const { site, schedule, memory, keys } = this.shared
        const unserved = (ids: Iterable<number>): number[] => [...ids].filter(id => !this.results.has(id))
        const { needApply, needFlash, unknown } = findOthers(site, schedule, {
            remembered: memory.boards,
            attached: this.seen,
            siteKey: keys.atHand,
            keyless: new Set(keys.isNew ? unserved(this.remembered) : keys.atHand ? [] : this.results.keys()),
        })
        const stands = ({ id }: SiteNode): boolean => !this.results.has(id) || isServed(this.results.get(id))
        const hasWritten = [...this.results.values()].some(result => isServed(result) && result.writes.length)
        // Once the inventory has other boards, a run for all takes the nodes without one as still to come.
        const mayHaveBoards = this.options.node !== undefined || !unserved(this.remembered).length
        return {
            needApply: needApply.filter(stands),
            needFlash: needFlash.filter(stands),
            unknown: hasWritten && mayHaveBoards ? unknown.filter(stands) : [],
        }
    }

    /** Undefined if there is no board to wait for. */
    private whatIsNext(): string | undefined {
        const { options, results } = this
        const isForOne = options.node !== undefined
        const next = this.nodes.find(({ id }) => (isForOne ? !results.has(id) : !this.hasBoard(id)))
        if (next) {
            const how =
                this.kindOf(next).arch === "rp2040"
                    ? " (a new Pico with BOOTSEL held, and mount its drive)"
                    : ""
            return `Plug in the board for ${next.role} ${next.id}${how}.`
        }
        if (isForOne) return undefined
        // If one of the site's boards had an old image, the others will have it too.
        const isUpdate = [...results.values()].some(one => one.remembered && one.writes.includes("image"))
        const due = isUpdate || !results.size ? this.nodes : this.others().needFlash
        const left = due.filter(({ id }) => !isServed(results.get(id)))
        return left.length ? `Plug in the next of ${namesOf(left)}.` : undefined
    }

    private hasBoard(id: number): boolean {
        return this.shared.memory.hasBoard(id) || this.seen.has(id)
    }

    private async serve(boards: Attached[]): Promise<void> {
        const jobs = await this.jobsFor(boards)
        const allowed = []
        for (const job of jobs) {
            this.results.set(job.result.node, job.result)
            if (this.options.dryRun) job.rehearse()
            else if (await job.isAllowed()) allowed.push(job)
        }
        // Every question comes before the first write.
        if (allowed.some(({ result }) => result.writes.includes("wifi"))) await this.shared.keys.wifi()
        const givenBack = []
        for (const job of allowed) {
            const { board, result } = job
            const other = await job.carryOut()
            if (result.port) this.ports.settle(result.port)
            if (other) {
                givenBack.push(other)
                this.results.delete(result.node)
            } else if (isServed(result))
                for (const [id, seen] of this.seen)
                    if (seen === board || id === result.node) this.seen.delete(id)
        }
        if (givenBack.length) await this.serve(givenBack)
    }

    private async jobsFor(boards: Attached[]): Promise<BoardJob[]> {
        const { site, sitePath, options, shared } = this
        const { memory, keys, installer } = shared
        const pairs = this.pair(boards)
        // One board joins the others, so it gets the timing that they hold, whichever release planned that.
        if (options.node !== undefined) {
            const held = [...new Set([...boards, ...this.seen.values()])].flatMap(
                board => board.settings ?? [],
            )
            shared.schedule = scheduleToJoin(
                site,
                held.length ? held : unrelayedSettings(site, memory.boards),
                REAL_CPU_FACTOR,
                sitePath,
            )
        }
        const change = changeNumber(planOf(site), knownNodes(memory.boards, this.seen, keys.atHand))
        const jobs = []
        for (const [node, board] of pairs) {
            const overWifi = uplinkOf(site, node) === "wifi"
            const settings = settingsFor(site, shared.schedule, node, board, {
                key: keys.keyFor(overWifi),
                change,
            })
            const kind = this.kindOf(node, board)
            const target = { node, kind, image: await this.imageOf(node), settings, change, overWifi }
            const writes = await writesFor(board, target, installer, overWifi ? keys.ssid : undefined)
            const result = { ...this.resultFor(node), port: board.path || null, board: kind.id, writes }
            const earlier = this.results.get(node.id)
            if (isServed(earlier) && !writes.length)
                this.operator.note(`The board on ${board.path} is ${node.role} ${node.id}, which is done`)
            else jobs.push(new BoardJob(shared, board, target, result))
        }
        return jobs
    }

    /** Gives each board its node, in the site's order. */
    private pair(boards: Attached[]): [SiteNode, Attached][] {
        const { site, options } = this
        const own = recognise(site, boards, this.shared.memory)
        for (const [id, board] of own) this.seen.set(id, board)
        if (options.port !== undefined) return [[this.nodes[0], boards[0]]]
        const isForOne = options.node !== undefined
        const free = new Set(boards)
        for (const board of own.values()) free.delete(board)
        const pairs: [SiteNode, Attached][] = []
        for (const node of this.nodes) {
            let board = own.get(node.id)
            // Only --node gives a node another board than the one that it has.
            if (!board && (isForOne || !this.hasBoard(node.id))) {
                const asked = this.boardAskedFor(node)
                board = chooseFree(site, [...free], node, asked)
                // A Pico's drive may be there without being mounted where we look.
                if (asked?.arch === "rp2040" && (isForOne || options.dryRun)) board ??= { path: DRIVE }
            }
            if (!board) continue
            free.delete(board)
            pairs.push([node, board])
        }
        if (!isForOne) for (const board of free) if (board.path !== DRIVE) this.leaveAlone(board)
        return pairs
    }

    private leaveAlone(board: Attached): void {
        const { sitePath } = this
        const id = nodeIdOf(board)
        const what = id === undefined ? "" : `, which takes itself for ${board.role} ${id},`
        this.operator.note(
            `The board on ${board.path}${what} is left alone, because no node that it could be lacks a board. ` +
                `To put it in another's place, run \`uwb flash ${sitePath} --node ID --port ${board.path}\`. ` +
                `To begin anew with other boards, delete ${inventoryPath(sitePath)}.`,
        )
    }

    private resultFor({ id, role }: SiteNode): Flashed {
        const board = { port: null, board: null, writes: [] }
        const history = { remembered: this.remembered.has(id), replacement: false }
        return { node: id, role, status: "no-board", ...board, ...history, problems: [] }
    }

    private withoutBoard(node: SiteNode): Flashed {
        const result = this.resultFor(node)
        if (this.hasBoard(node.id) && this.options.node === undefined) return result
        // A dry run is of use before the boards have come.
        if (this.options.dryRun) {
            result.board = this.kindOf(node).id
            result.writes = ["runtime", "image", "settings"]
            if (uplinkOf(this.site, node) === "wifi") result.writes.push("wifi")
        }
        result.problems.push(
            `No free board is attached for ${node.role} ${node.id}. Plug one in with a cable that carries data, or name its port with --port.`,
        )
        return result
    }

    private boardAskedFor(node: SiteNode): BoardFile | undefined {
        const { board } = this.options
        return board === undefined ? namedBoard(this.site, this.sitePath, node) : loadBoard(board)
    }

    /** Unless a kind is named, a board stays the kind that it was installed as. */
    private kindOf(node: SiteNode, board?: Attached): BoardFile {
        const installed = ({ productId }: BoardFile): boolean => productId === board?.runtime?.productId
        return this.boardAskedFor(node) ?? loadBoards().find(installed) ?? loadBoard()
    }

    private imageOf({ role }: SiteNode): Promise<Image> {
        return loadImage(role, { onCompile: name => this.operator.note(`Compiling the ${name} image`) })
    }
}

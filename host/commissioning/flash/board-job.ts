// Makes one board one node, from the consent to the entry in the inventory.
import { LINK_SETTINGS_KEY, Settings, SETTINGS_KEY, STANDING_KEY } from "../../../src/protocol/settings.js"
import { RunError } from "../../errors.js"
import { helloProblems } from "../../server/nodes/hello-problems.js"
import { showsRadioWorked } from "../../server/nodes/radio-faults.js"
import { airSettingIn, airSettingOf } from "../../site/change.js"
import type { Schedule } from "../../site/schedule.js"
import { secretsPath } from "../../site/secrets.js"
import { decodeStanding, settingsDigest } from "../../site/settings.js"
import { nodeById, type Site } from "../../site/site.js"
import { type Attached, examine, nodeIdOf } from "../attached.js"
import { BoardSession, type Identity } from "../board-session.js"
import { contentAtRisk, isNodeOf } from "./choose.js"
import { holdingOf } from "./holdings.js"
import type { Keys } from "./keys.js"
import type { Memory } from "./memory.js"
import type { Target } from "./needs.js"
import { dropPredecessor } from "./replacement.js"
import type { Installer } from "./runtime.js"
import type { Flashed, FlashOptions, Operator } from "./types.js"
import { provisionOn, replaceRuntime } from "./write.js"

/** What the boards of one run share. */
export interface Run {
    site: Site
    sitePath: string
    schedule: Schedule
    options: FlashOptions
    operator: Operator
    installer: Installer
    memory: Memory
    keys: Keys
}

export class BoardJob {
    private readonly name: string

    /** The job fills in `result`, which comes with the writes that the board needs. */
    constructor(
        private readonly run: Run,
        readonly board: Attached,
        private readonly target: Target,
        readonly result: Flashed,
    ) {
        this.name = `${target.node.role} ${target.node.id}`
    }

    /** Says what a dry run would do besides the writes. */
    rehearse(): void {
        this.result.status = "planned"
        this.noticeReplacement(this.board.runtime?.deviceId)
    }

    /** A port that was only found may be any other device of the user's. */
    async isAllowed(): Promise<boolean> {
        const { site, options, operator, memory } = this.run
        const { board, target } = this
        const id = nodeIdOf(board)
        if (options.port !== undefined && id !== undefined && id !== target.node.id)
            operator.note(`The board on ${board.path} was ${board.role} ${id}`)
        const content = contentAtRisk(site, board, target.node)
        const isOurs =
            !!board.role && id === undefined && memory.nodeOf(board.runtime?.deviceId) === target.node.id
        if (!content || isOurs || options.yes || options.port !== undefined) return true
        const warning = `Making the board on ${board.path} ${this.name} overwrites ${content}.`
        if (await operator.agrees(`${warning} Go on?`)) return true
        this.fail(`${warning} To go on, name the port with --port, or add --yes.`)
        return false
    }

    /**
     * A board without a runtime cannot say which it is. If with one it turns out to be another node's, it is
     * given back, to be served as that.
     */
    async carryOut(): Promise<Attached | undefined> {
        const { board, result } = this
        try {
            if (!result.writes.length) {
                this.run.operator.note(`Skipping ${this.name} on ${board.path}, which is current`)
                this.finish(board.runtime!.deviceId, board.identity!)
                return undefined
            }
            if (result.writes.includes("runtime")) await this.installRuntime()
            const other = await this.asAnotherNode()
            if (!other) await this.write()
            return other
        } catch (error) {
            if (!(error instanceof RunError)) throw error
            this.fail(error.message)
            return undefined
        }
    }

    private fail(problem: string): void {
        Object.assign(this.result, { status: "failed", problems: [problem] })
    }

    private async installRuntime(): Promise<void> {
        const { installer, options, operator } = this.run
        const { board, target, result } = this
        operator.note(`Installing the DeviceScript runtime for ${target.kind.name}`)
        const means = { installer, file: options.runtime, progress: operator.progress }
        const { port, refusal } = await replaceRuntime(board, target, means)
        result.port = port
        if (!refusal) return
        result.writes = result.writes.filter(what => what !== "runtime")
        operator.note(
            `warning: ${this.name} keeps its runtime, which looks for a WiFi network every 10 s. That costs power, and may cost exchanges. ${refusal}`,
        )
    }

    private async asAnotherNode(): Promise<Attached | undefined> {
        const { site, options, memory } = this.run
        if (this.board.runtime || options.node !== undefined) return undefined
        const board = await BoardSession.on(this.result.port!, examine)
        return isNodeOf(site, memory.nodeOf(board.runtime?.deviceId)) ? board : undefined
    }

    private async write(): Promise<void> {
        const { site, sitePath, schedule, operator, keys } = this.run
        const { board, name, result } = this
        const { node, image, settings, overWifi } = this.target
        operator.note(`Flashing ${name} on ${result.port}`)
        const digest = settingsDigest(site, schedule, node.id)
        const provisions = { image, settings, digest, wifi: overWifi ? await keys.wifi() : undefined }
        const outcome = await provisionOn(
            result.port!,
            board.runtime?.deviceId,
            provisions,
            operator.progress,
        )
        result.port = outcome.port
        // A board is often flashed out of reach of the site's network.
        if (outcome.joined === false)
            operator.note(
                `warning: ${name} has not joined the WiFi. If the network is in reach and on 2.4 GHz, check its name and password, in UWB_WIFI_SSID and UWB_WIFI_PASSWORD or in ${secretsPath(sitePath)}.`,
            )
        this.finish(outcome.device, outcome)
    }

    private finish(device: string, { hello, health }: Identity): void {
        const { site, sitePath, schedule, operator } = this.run
        const problems = helloProblems(hello, site, schedule, !!health && showsRadioWorked(health)).map(
            ({ message, remedy }) => `${message} ${remedy}`,
        )
        Object.assign(this.result, { status: problems.length ? "faulty" : "flashed", problems })
        if (site.version > 1 && !this.target.settings[STANDING_KEY])
            operator.note(
                `warning: ${this.name} has no key, because ${secretsPath(sitePath)} cannot be written, so \`uwb apply\` will not reach it${this.target.change ? ", and the other boards will ignore it" : ""}. Set UWB_SITE_KEY, and flash it again.`,
            )
        this.noticeReplacement(device)
        this.noticeMove(device)
        this.remember(device)
    }

    private noticeReplacement(device: string | undefined): void {
        const { sitePath, options, operator, memory } = this.run
        const { node } = this.target
        const predecessor = memory.deviceOf(node.id)
        this.result.replacement = !!predecessor && !!device && predecessor !== device
        if (this.result.replacement)
            for (const line of dropPredecessor(sitePath, node, options.dryRun)) operator.note(line)
    }

    private noticeMove(device: string): void {
        const { site, operator, memory } = this.run
        const id = memory.nodeOf(device)
        if (id === this.target.node.id || !isNodeOf(site, id)) return
        const { role, antennaDelay } = nodeById(site, id)
        const delay =
            antennaDelay === undefined ? "" : ` Its "antennaDelay" is this board's, so calibrate the next.`
        operator.note(`That leaves ${role} ${id} without a board.${delay}`)
    }

    private remember(device: string): void {
        const { site, memory } = this.run
        const { node, settings } = this.target
        const holds = holdingOf({
            settings: settings[SETTINGS_KEY],
            link: settings[LINK_SETTINGS_KEY],
            standing: decodeStanding(settings[STANDING_KEY]),
        })
        // The site's other boards may still be where this one was. A stranger's setting says nothing of them.
        const held = isNodeOf(site, nodeIdOf(this.board)) ? this.board.settings : undefined
        const before = held && held.length >= Settings.Network ? [airSettingIn(held)] : []
        memory.record(node.id, device, holds, site.version === 1 ? [] : [...before, airSettingOf(site)])
    }
}

// What each attached board is, and what is wrong with it. Nothing on a board is changed.
import { RadioState, SettingsState } from "../../src/protocol/records.js"
import { LINK_SETTINGS_KEY, LinkSettings } from "../../src/protocol/settings.js"
import { RunError } from "../errors.js"
import { type BoardFile, loadBoards } from "../images/boards.js"
import { type Image, type Role, loadImages } from "../images/images.js"
import { serialChipHint } from "../serial/chip-hint.js"
import { PortError } from "../serial/ports.js"
import { helloProblems } from "../server/nodes/hello-problems.js"
import { findsNoRadio, showsRadioWorked } from "../server/nodes/radio-faults.js"
import { REAL_CPU_FACTOR } from "../site/board-kinds.js"
import { startingSchedule } from "../site/held-schedule.js"
import type { Schedule } from "../site/schedule.js"
import { findSiteKey } from "../site/secrets.js"
import { linkKey, nodeSettings } from "../site/settings.js"
import { type Site, type SiteNode, nodesOf, uplinkOf } from "../site/site.js"
import { type Attached, examine, namedBoard, nodeIdOf, runs } from "./attached.js"
import { BoardSession } from "./board-session.js"

/** The DW1000's operating range, from its data sheet. */
const SUPPLY_V = { least: 2.8, most: 3.6 }
const HOTTEST_C = 85
/** A board that the opening of its port has reset needs a scan and a join. */
const JOIN_WAIT_MS = 10_000
const JOIN_POLL_MS = 250
/** Earlier firmware takes no changes, and needs no key for them. */
const FIRST_FIRMWARE_WITH_KEY = 3

export interface Fault {
    code: string
    message: string
    remedy: string
}

/** What could not be found out is null. */
export interface Diagnosis {
    port: string
    runtime: string | null
    board: string | null
    role: string | null
    image: "current" | "stale" | "foreign" | "none" | null
    node: number | null
    /** `unchecked` without a site. */
    settings: "current" | "stale" | "unchecked" | "none" | null
    /** The number of the change that its settings are from. Null unless it has the key of a version 2 site. */
    change: number | null
    /** DEV_ID, in hexadecimal. */
    radioId: string | null
    temperatureC: number | null
    voltageV: number | null
    faults: Fault[]
}

export interface Examination {
    diagnosis: Diagnosis
    /** What the diagnosis rests on. Undefined if the port did not open, or the board went away. */
    attached: Attached | undefined
}

export interface SiteFile {
    site: Site
    path: string
}

/** Boards that look alike differ in their chip select. */
function chipSelectHint(boardId: string | null): string {
    const boards = loadBoards()
    const board = boards.find(({ id }) => id === boardId)
    const other = boards.find(({ arch, pins }) => arch === board?.arch && pins.CS !== board.pins.CS)
    if (!board) return "A wrong chip select is the usual cause."
    const alternative = other ? `; ${other.id} has it on ${other.pins.CS}` : ""
    return `The runtime is for ${board.id}, with chip select on GPIO ${board.pins.CS}${alternative}.`
}

const keyIn = (link: Buffer): Buffer => link.subarray(LinkSettings.Key, LinkSettings.Host)

/** One board's examination. */
class Visit {
    readonly found: Diagnosis
    private readonly flash: string
    private attached: Attached | undefined

    constructor(
        port: string,
        private readonly images: Record<Role, Image>,
        private readonly against: (SiteFile & { schedule: Schedule }) | undefined,
    ) {
        const unknown = { runtime: null, board: null, role: null, image: null, node: null, settings: null }
        this.found = {
            port,
            ...unknown,
            change: null,
            radioId: null,
            temperatureC: null,
            voltageV: null,
            faults: [],
        }
        this.flash = `uwb flash ${against?.path ?? "SITE"} --node ID --port ${port}`
    }

    async run(): Promise<Examination> {
        try {
            await BoardSession.on(this.found.port, session => this.check(session))
        } catch (error) {
            if (error instanceof PortError)
                this.fault(`port-${error.kind}`, `${error.problem}.`, error.remedy)
            else if (error instanceof RunError)
                this.fault("no-answer", error.message, "Run `uwb doctor` again.")
            else throw error
        }
        return { diagnosis: this.found, attached: this.attached }
    }

    private fault(code: string, message: string, remedy: string): void {
        this.found.faults.push({ code, message, remedy })
    }

    private needsFlash(code: string, message: string): void {
        this.fault(
            code,
            message,
            `Run \`${this.flash.replace("--node ID", `--node ${this.found.node ?? "ID"}`)}\`.`,
        )
    }

    private async check(session: BoardSession): Promise<void> {
        const { found, against } = this
        const attached = (this.attached = await examine(session))
        const { runtime, role, identity } = attached
        if (!runtime) {
            const remedy =
                serialChipHint(found.port) ??
                `If this is one of the boards, \`${this.flash}\` installs it. If it has one, press its reset button.`
            return this.fault("no-runtime", "No DeviceScript runtime answers.", remedy)
        }
        found.runtime = runtime.version.join(".")
        found.role = role ?? null
        found.node = nodeIdOf(attached) ?? null
        const node = against && nodesOf(against.site).find(({ id }) => id === found.node)
        this.checkBoardFile(attached, node && namedBoard(against.site, against.path, node))
        this.checkImage(attached)
        if (!role) return
        if (!identity) {
            const crash = session.crashLines.length ? `: ${session.crashLines.join("; ")}` : ""
            return this.needsFlash("no-hello", `The ${role} image does not answer${crash}.`)
        }
        this.checkFirmware(attached, node)
        if (!node) return
        this.checkKey(attached, node)
        await this.checkLink(session, attached, node)
    }

    private checkBoardFile({ runtime }: Attached, wanted: BoardFile | undefined): void {
        const known = [...(wanted ? [wanted] : []), ...loadBoards()]
        const board = known.find(({ productId }) => productId === runtime!.productId)
        this.found.board = board?.id ?? runtime!.boardName
        if (wanted && board !== wanted)
            this.needsFlash(
                "wrong-board",
                `The runtime has the pins of ${this.found.board}, and the site says ${wanted.id}.`,
            )
        // A board file of the user's own is unknown here, and fine if the radio answers.
        else if (!board && !this.found.role)
            this.needsFlash(
                "wrong-board",
                `The runtime is for "${runtime!.boardName}". Unless that board file is your own, it has no pins for the radio.`,
            )
    }

    private checkImage({ runtime, role }: Attached): void {
        const { found } = this
        const { program } = runtime!
        const image = this.images[role ?? "anchor"]
        if (!runs(runtime!, image))
            this.needsFlash("wrong-runtime", `Runtime ${found.runtime} cannot run this release's images.`)
        if (!program) {
            found.image = "none"
            this.needsFlash("no-image", "The board holds no image, or only part of one.")
        } else if (!role) {
            found.image = "foreign"
            this.needsFlash("foreign-image", `The board holds another program, "${program.name}".`)
        } else if (program.sha256 !== image.sha256) {
            found.image = "stale"
            this.needsFlash("stale-image", `The ${role} image is not the one that this release builds.`)
        } else found.image = "current"
    }

    private checkFirmware({ identity }: Attached, node: SiteNode | undefined): void {
        const { found, against } = this
        const { hello, health } = identity!
        const worked = !!health && showsRadioWorked(health)
        const problems = helloProblems(hello, against?.site, against?.schedule, worked)
        if (against && found.node !== null && !node)
            problems.push({
                code: "unknown-id",
                message: `Node ${found.node} is not in the site file.`,
                remedy: "Add it there, or flash the board as one of the site's nodes.",
            })
        const silent = findsNoRadio(hello, worked)
        for (const problem of problems)
            this.fault(
                problem.code,
                problem.message,
                silent && problem.code === "radio"
                    ? `${problem.remedy} ${chipSelectHint(found.board)}`
                    : problem.remedy,
            )
        const differs = problems.some(({ code }) =>
            ["stale-settings", "unknown-id", "wrong-role"].includes(code),
        )
        if (hello.settingsState === SettingsState.Missing) found.settings = "none"
        else if (differs || hello.settingsState !== SettingsState.Valid) found.settings = "stale"
        else found.settings = against ? "current" : "unchecked"

        if (hello.radioState !== RadioState.Off)
            found.radioId = `0x${hello.radioId.toString(16).padStart(8, "0")}`
        const { voltageV, temperatureC } = health ?? {}
        found.voltageV = voltageV ?? null
        found.temperatureC = temperatureC ?? null
        if (voltageV !== undefined && (voltageV < SUPPLY_V.least || voltageV > SUPPLY_V.most))
            this.fault(
                "supply",
                `The radio's supply is ${voltageV.toFixed(2)} V, and must be ${SUPPLY_V.least} to ${SUPPLY_V.most} V.`,
                "Feed the module from 3.3 V through short wires, and use a powered hub.",
            )
        if (temperatureC !== undefined && temperatureC > HOTTEST_C)
            this.fault(
                "temperature",
                `The radio is at ${temperatureC} °C.`,
                "Unplug it, and check its wiring and its airflow.",
            )
    }

    private checkKey({ identity, standing }: Attached, node: SiteNode): void {
        const { site, path } = this.against!
        if (site.version === 1 || identity!.hello.firmwareVersion < FIRST_FIRMWARE_WITH_KEY) return
        const key = findSiteKey(path)
        if (standing && (!key || standing.key.equals(linkKey(key)))) {
            this.found.change = standing.change
            return
        }
        if (this.found.settings === "current") this.found.settings = "stale"
        this.needsFlash(
            standing ? "wrong-key" : "no-key",
            `Node ${node.id} has ${standing ? "another key than the site's" : "no key"}, so \`uwb apply\` cannot change it.`,
        )
    }

    /** The hello's digest leaves out the link's settings, since they hold the key. */
    private async checkLink(session: BoardSession, { link }: Attached, node: SiteNode): Promise<void> {
        const { site, schedule, path } = this.against!
        const overWifi = uplinkOf(site, node) === "wifi"
        const key = overWifi ? findSiteKey(path) : undefined
        const wanted = Buffer.from(
            nodeSettings(site, schedule, node.id, key ?? "unknown")[LINK_SETTINGS_KEY] ?? [],
        )
        const held = Buffer.from(link ?? [])
        // Where the site's key is not at hand, the rest can still be compared.
        if (!key) keyIn(held).copy(wanted, LinkSettings.Key)
        if (!held.equals(wanted)) {
            this.found.settings = "stale"
            // A change carries neither a key nor a WiFi network.
            if (this.found.change !== null && overWifi && keyIn(held).equals(keyIn(wanted)))
                return this.fault(
                    "stale-link",
                    `Node ${node.id} has another server address or port than the site.`,
                    `Run \`uwb apply ${path}\`.`,
                )
            return this.needsFlash(
                "stale-link",
                `Node ${node.id} has another uplink, server address or key than the site.`,
            )
        }
        const hasJoined = async (): Promise<boolean> => (await session.jacdac.joinedNetwork()) !== ""
        if (overWifi && !(await session.waitFor(hasJoined, JOIN_WAIT_MS, JOIN_POLL_MS)))
            this.fault(
                "no-wifi",
                `Node ${node.id} has not joined the WiFi.`,
                "Check that the network is in reach and on 2.4 GHz. If its name or password has changed, flash the node again.",
            )
    }
}

/** Boards with different keys are of different sites, and their numbers say nothing of each other. */
function findThoseBehind(examinations: Examination[], sitePath: string): void {
    const keyed = examinations.flatMap(({ diagnosis, attached }) =>
        diagnosis.change === null ? [] : [{ diagnosis, ...attached!.standing! }],
    )
    for (const { diagnosis, key, change } of keyed) {
        const latest = Math.max(...keyed.filter(other => other.key.equals(key)).map(other => other.change))
        if (change === latest) continue
        diagnosis.settings = "stale"
        diagnosis.faults.push({
            code: "behind",
            message: `Node ${diagnosis.node} is behind: it has change ${change} of the site, and another board has change ${latest}.`,
            remedy: `Run \`uwb apply ${sitePath}\`.`,
        })
    }
}

/** Examines the ports, all at once. */
export async function examineBoards(ports: string[], file?: SiteFile): Promise<Examination[]> {
    const against = file && { ...file, schedule: startingSchedule(file.site, REAL_CPU_FACTOR, file.path) }
    const images = await loadImages()
    const examinations = await Promise.all(ports.map(port => new Visit(port, images, against).run()))
    const boards = examinations.map(({ diagnosis }) => diagnosis)
    for (const board of boards) {
        const twin = boards.find(other => other !== board && other.node === board.node)
        if (twin && board.node !== null)
            board.faults.push({
                code: "duplicate-id",
                message: `The board on ${twin.port} is node ${board.node} too.`,
                remedy: "Flash one of the two as another node.",
            })
    }
    if (file) findThoseBehind(examinations, file.path)
    return examinations
}

export async function diagnose(ports: string[], file?: SiteFile): Promise<Diagnosis[]> {
    return (await examineBoards(ports, file)).map(({ diagnosis }) => diagnosis)
}

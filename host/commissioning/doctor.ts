// What each attached board is, and what is wrong with it. Nothing on a board is changed.
import { LINK_SETTINGS_KEY, LinkSettings } from "../../src/protocol/settings.js"
import { RunError } from "../errors.js"
import { type BoardFile, loadBoards } from "../images/boards.js"
import { type Image, type Role, loadImages } from "../images/images.js"
import { serialChipHint } from "../serial/chip-hint.js"
import { PortError } from "../serial/ports.js"
import { REAL_CPU_FACTOR } from "../site/board-kinds.js"
import { startingSchedule } from "../site/held-schedule.js"
import type { Schedule } from "../site/schedule.js"
import { findSiteKey } from "../site/secrets.js"
import { linkKey, nodeSettings } from "../site/settings.js"
import { type SiteNode, nodesOf, uplinkOf } from "../site/site.js"
import { type Attached, examine, namedBoard, nodeIdOf, runs } from "./attached.js"
import { BoardSession } from "./board-session.js"
import {
    blankDiagnosis,
    type Diagnosis,
    type Examination,
    judgeIdentity,
    type SiteFile,
} from "./diagnosis.js"
import { type AskingOptions, examineUnlinked } from "./doctor-by-radio.js"
import { sleepHint } from "./sleeping-tags.js"

/** A board that the opening of its port has reset needs a scan and a join. */
const JOIN_WAIT_MS = 10_000
const JOIN_POLL_MS = 250
/** Earlier firmware takes no changes, and needs no key for them. */
const FIRST_FIRMWARE_WITH_KEY = 3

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
        this.found = blankDiagnosis(port)
        this.flash = `uwb flash ${against?.path ?? "SITE"} --node ID --port ${port}`
    }

    async run(): Promise<Examination> {
        try {
            await BoardSession.on(this.found.port, session => this.check(session))
        } catch (error) {
            if (error instanceof PortError)
                this.fault(`port-${error.kind}`, `${error.problem}.`, error.remedy)
            else if (error instanceof RunError)
                this.fault(
                    "no-answer",
                    error.message,
                    `Run \`uwb doctor\` again.${sleepHint(this.against?.site)}`,
                )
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
            return this.fault(
                "no-runtime",
                "No DeviceScript runtime answers.",
                remedy + sleepHint(against?.site),
            )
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
        judgeIdentity(found, identity, against)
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

/**
 * Boards with different keys are of different sites, and their numbers say nothing of each other. A node that gave its
 * number by radio has the site's key.
 */
function findThoseBehind(examinations: Examination[], sitePath: string): void {
    const keyed = examinations.flatMap(({ diagnosis, attached }) =>
        diagnosis.change === null
            ? []
            : [{ diagnosis, change: diagnosis.change, key: attached?.standing?.key }],
    )
    for (const { diagnosis, key, change } of keyed) {
        const latest = Math.max(
            ...keyed.filter(other => !key || !other.key || other.key.equals(key)).map(other => other.change),
        )
        if (change === latest) continue
        diagnosis.settings = "stale"
        diagnosis.faults.push({
            code: "behind",
            message: `Node ${diagnosis.node} is behind: it has change ${change} of the site, and another board has change ${latest}.`,
            remedy: `Run \`uwb apply ${sitePath}\`.`,
        })
    }
}

/** Examines the ports, all at once, and then by radio the site's nodes that have no link. */
export async function examineBoards(
    ports: string[],
    file?: SiteFile,
    options: AskingOptions = {},
): Promise<Examination[]> {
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
    if (!file) return examinations
    examinations.push(...(await examineUnlinked(file, examinations, options)))
    findThoseBehind(examinations, file.path)
    return examinations
}

export async function diagnose(
    ports: string[],
    file?: SiteFile,
    options?: AskingOptions,
): Promise<Diagnosis[]> {
    return (await examineBoards(ports, file, options)).map(({ diagnosis }) => diagnosis)
}

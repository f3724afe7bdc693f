// Brings the settings of a site's running boards up to its file.
import { Outcome } from "../../../src/protocol/changes.js"
import { FIRST_CHANGEABLE_FIRMWARE } from "../../../src/protocol/commands.js"
import { SettingsState } from "../../../src/protocol/records.js"
import type { Rig } from "../../rig/rig.js"
import { titleOf } from "../../server/nodes/wording.js"
import { type AirSetting, airSettingOf, contentDigest, contentOf, planOf } from "../../site/change.js"
import { boardFor, type Inventory, noteAirSetting } from "../../site/inventory.js"
import type { Schedule } from "../../site/schedule.js"
import { ROLE_CODES } from "../../site/settings.js"
import { nodesOf, type RoleName, type Site, type SiteNode, uplinkOf } from "../../site/site.js"
import type { Ledger } from "../ledger.js"
import { sleepHint, wakingS } from "../sleeping-tags.js"
import { ASKING_LINKS, Canvass, type Patience } from "./canvass.js"
import { HOLD_MS, RIDE_OUT_S } from "./courier.js"
import { deliver, holds, MAX_DELIVERIES } from "./delivery.js"
import { lacksKey } from "./messages.js"
import { changeNumber, holdingsIn, serialNumber } from "./numbering.js"
import { airsToTry } from "./routes.js"

/** The whole site waits for a search, so that ends after about one try of each relay, unless frames are being lost. */
const HELD_SEARCH = { failures: 3, leastQuietS: 1, quietSEachRelay: 0.15, lossyFactor: 4 }
/** For the nodes that are still missing, while the site works. */
const OPEN_SEARCH: Patience = { leastS: 4, failures: 3, quietS: 15 }

export type ApplyStatus = "current" | "applied" | "planned" | "unreachable" | "refused" | "needs-flash"

export interface Applied {
    id: number
    role: RoleName
    status: ApplyStatus
    /** The nodes that relayed to it, from the one with the link on. Null if it did not answer. */
    via: number[] | null
    /** With its remedy. */
    problem: string | null
}

export const isSettled = ({ status }: Applied): boolean => ["current", "applied", "planned"].includes(status)

export interface ApplyOptions {
    siteKey: string
    ledger: Ledger
    dryRun?: boolean
    onProgress?(fraction: number, doing: string): void
    /** Nodes have been told to switch, so the server should take up the site. */
    onSwitch?(): void
}

/** The rig must be started, with the hellos of its links in. Its own site may be an earlier one. */
export async function applySite(
    rig: Rig,
    site: Site,
    schedule: Schedule,
    options: ApplyOptions,
): Promise<Applied[]> {
    return new Application(rig, site, schedule, options).run()
}

class Application {
    private readonly canvass: Canvass
    private readonly nodes: SiteNode[]
    private readonly contents: Map<number, Buffer>
    private readonly inventory: Inventory
    private readonly deliveries = new Map<number, number>()
    private change = 0
    private serial = 0

    constructor(
        private readonly rig: Rig,
        private readonly site: Site,
        schedule: Schedule,
        private readonly options: ApplyOptions,
    ) {
        this.canvass = new Canvass(rig, site, options.siteKey)
        this.nodes = nodesOf(site)
        this.contents = new Map(this.nodes.map(({ id }) => [id, contentOf(site, schedule, id)]))
        this.inventory = options.ledger.read()
    }

    async run(): Promise<Applied[]> {
        const { canvass } = this
        await canvass.askStatus(this.missing, () => [], ASKING_LINKS)
        this.chooseNumbers()
        while (this.missing.length ? canvass.routes.gateways.length : this.due.length) {
            await this.holdAndDeliver()
            await canvass.askStatus(this.missing, () => [], ASKING_LINKS)
            const { length } = this.missing
            const until = (): boolean => this.missing.length < length
            if (!this.due.length) await this.search({ ...OPEN_SEARCH, until }, this.earlierAirs())
            if (!this.due.length && !until()) break
        }
        // Nodes that have a link need no radio for this.
        while (this.due.length) {
            await this.holdAndDeliver()
            await canvass.askStatus(this.missing, () => [], ASKING_LINKS)
        }
        this.record()
        return this.nodes.map(node => this.outcomeOf(node))
    }

    private async holdAndDeliver(): Promise<void> {
        const { canvass, options } = this
        const { courier, routes } = canvass
        await courier.hold(routes.gateways, routes.hops)
        await this.search(this.heldPatience(), [])
        this.chooseNumbers()
        const { due } = this
        if (due.length) {
            this.record()
            for (const id of due) this.deliveries.set(id, (this.deliveries.get(id) ?? 0) + 1)
            const contents = new Map(due.map(id => [id, this.contents.get(id)!]))
            await deliver(canvass, { ...options, contents, change: this.change, serial: this.serial })
            // A node that is not confirmed may have switched or gone back since it answered, so it is looked for again.
            for (const { id } of this.nodes.filter(node => contents.has(node.id) && this.isBehind(node))) {
                canvass.contacts.delete(id)
                if (!canvass.hasLink(id)) routes.dropRelay(id)
            }
        }
        await courier.release(routes.gateways, routes.hops)
    }

    /** The nodes that have not answered, and might. */
    private get missing(): number[] {
        const isMissing = (node: SiteNode): boolean =>
            !this.canvass.contacts.has(node.id) && !this.reasonToFlash(node)
        return this.nodes.filter(isMissing).map(({ id }) => id)
    }

    /** The nodes that have answered, and are still to be given their settings. */
    private get due(): number[] {
        const isDue = (node: SiteNode): boolean =>
            this.isBehind(node) && (this.deliveries.get(node.id) ?? 0) < MAX_DELIVERIES
        return this.options.dryRun ? [] : this.nodes.filter(isDue).map(({ id }) => id)
    }

    private isBehind(node: SiteNode): boolean {
        const answer = this.canvass.contacts.get(node.id)?.answer
        if (!answer || lacksKey(answer) || this.reasonToFlash(node)) return false
        return !holds(answer, this.contents.get(node.id)!, this.change)
    }

    /** Asks the missing nodes what they hold: with the radio settings that are in use, and with `otherAirs`. */
    private async search(patience: Patience, otherAirs: AirSetting[]): Promise<void> {
        const { canvass, nodes } = this
        const { routes, contacts } = canvass
        const airs = (): AirSetting[] => {
            // Nodes that missed a change often missed it together, so the settings of the last one found come first.
            const inUse = [
                ...routes.gateways,
                ...[...contacts.values()].map(({ route }) => route.at(-1)!),
            ].reverse()
            return [...new Set([...inUse.map(({ air }) => air), ...otherAirs])]
        }
        const tell = (): void =>
            this.options.onProgress?.(
                0,
                `looking for the nodes: ${contacts.size} of ${nodes.length} have answered`,
            )
        if (!this.missing.length) return
        routes.forgive()
        tell()
        await canvass.askStatus(this.missing, airs, patience, HOLD_MS, tell)
    }

    /** A sleeping tag notices the hold when it wakes for its next fix. */
    private heldPatience(): Patience {
        const { canvass, deliveries } = this
        const turnS = Math.max(0, ...[...canvass.contacts.values()].map(({ answer }) => answer.turnS))
        const { failures, leastQuietS, quietSEachRelay, lossyFactor } = HELD_SEARCH
        return {
            leastS: deliveries.size ? 0 : Math.max(turnS, wakingS(this.site, this.missing)) + RIDE_OUT_S,
            failures,
            get quietS() {
                const passS = Math.max(leastQuietS, quietSEachRelay * canvass.routes.searchLength)
                return canvass.sawLoss ? lossyFactor * passS : passS
            },
        }
    }

    private earlierAirs(): AirSetting[] {
        return airsToTry(this.site, this.options.ledger.read(), !this.inventory.airSettings.length)
    }

    private chooseNumbers(): void {
        const { contacts } = this.canvass
        const answers = [...contacts.values()].map(({ answer }) => answer).filter(answer => !lacksKey(answer))
        const wanted = new Map([...this.contents].map(([id, content]) => [id, contentDigest(content)]))
        const canChange = answers.filter(
            ({ node }) => !this.reasonToFlash(this.nodes.find(({ id }) => id === node)!),
        )
        const holdings = [...canChange, ...holdingsIn(this.inventory, node => contacts.has(node))]
        this.change = changeNumber(holdings, wanted)
        this.serial = serialNumber(
            [this.serial, ...answers.map(({ serial }) => serial)],
            this.rig.epochMs / 1000 + this.rig.nowS,
        )
    }

    /** It is written before the switch too, so that a host which then fails still knows where to look. */
    private record(): void {
        const { site, change, canvass } = this
        const contacts = [...canvass.contacts.values()].filter(({ answer }) => !lacksKey(answer))
        if (this.options.dryRun || !contacts.length) return
        const plan = planOf(site)
        this.options.ledger.update(inventory => {
            inventory.boards = inventory.boards.filter(({ node }) => this.contents.has(node))
            for (const { route } of contacts) noteAirSetting(inventory, route.at(-1)!.air)
            noteAirSetting(inventory, airSettingOf(site))
            for (const [id, content] of this.contents) {
                const board = boardFor(inventory, id)
                const answer = canvass.contacts.get(id)?.answer
                const wanted = { digest: contentDigest(content), plan, change }
                if (answer && holds(answer, content, change)) board.holds = wanted
                else if (answer && board.holds?.change === change) delete board.holds
                const isCurrent = board.holds?.digest === wanted.digest && board.holds.change === change
                board.owed = isCurrent ? undefined : { content: content.toString("hex"), plan, change }
            }
        })
    }

    private reasonToFlash(node: SiteNode): string | undefined {
        const hello = this.canvass.helloOf(node.id)
        const answer = this.canvass.contacts.get(node.id)?.answer
        if (hello && hello.firmwareVersion < FIRST_CHANGEABLE_FIRMWARE)
            return `runs firmware ${hello.firmwareVersion}, which takes settings only by cable`
        if (hello && (hello.role !== ROLE_CODES[node.role] || hello.settingsState !== SettingsState.Valid))
            return "runs the image of another role"
        if (answer?.outcome === Outcome.Unusable) return "runs an image that cannot use these settings"
        if (answer?.outcome === Outcome.NoKey) return "was flashed without the site's key"
        if (answer && !lacksKey(answer) && !answer.usesWifi && uplinkOf(this.site, node) === "wifi")
            return "is to use WiFi, whose password goes only by cable"
        return undefined
    }

    private outcomeOf(node: SiteNode): Applied {
        const { id, role } = node
        const { answer, route } = this.canvass.contacts.get(id) ?? {}
        const via = route?.slice(0, -1).map(stop => stop.id) ?? null
        const outcome = (status: ApplyStatus, problem?: string): Applied => ({
            id,
            role,
            status,
            via,
            problem: problem ? `${titleOf(role, id)} ${problem}` : null,
        })
        const toFlash = this.reasonToFlash(node)
        const later = "Run uwb apply again when it is on and in reach, or leave uwb serve running."
        if (toFlash)
            return outcome("needs-flash", `${toFlash}. Flash it once with: uwb flash SITE --node ${id}`)
        if (answer?.outcome === Outcome.OtherKey)
            return outcome(
                "refused",
                "has another key. Use the secrets file that it was flashed with, or flash it again.",
            )
        if (!answer && this.deliveries.has(id))
            return outcome(
                "unreachable",
                `was not heard with the new settings, and goes back to its old ones. ${later}`,
            )
        if (!answer) return outcome("unreachable", `did not answer. ${later}${sleepHint(this.site, [id])}`)
        if (!this.isBehind(node)) return outcome(this.deliveries.has(id) ? "applied" : "current")
        if (this.options.dryRun) return outcome("planned")
        return outcome(
            "unreachable",
            `answered, but did not keep the new settings. Check its supply. ${later}`,
        )
    }
}

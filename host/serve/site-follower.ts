// Keeps a running rig up with its site file. What no board holds takes effect when the file is saved. The rest waits
// until the boards have it, so that fixes go on meanwhile.
import { statSync } from "node:fs"
import { isDeepStrictEqual } from "node:util"
import { messageOf } from "../errors.js"
import type { Rig } from "../rig/rig.js"
import { loadFloorPlans } from "../server/outputs/files.js"
import type { Log } from "../server/outputs/log.js"
import type { HelloRecord } from "../server/records/types.js"
import { siteWarnings } from "../server/site-warnings.js"
import { planOf } from "../site/change.js"
import { startingSchedule } from "../site/held-schedule.js"
import { loadSite } from "../site/load.js"
import { type Schedule, syncSendersOf } from "../site/schedule.js"
import { requireLocatable, type Site } from "../site/site.js"
import { boardsHaveChanged, changesBoards, type Plan } from "./board-changes.js"
import { FileWatch } from "./file-watch.js"
import { withHeldKeys } from "./held-keys.js"

const POLL_MS = 250
/** An editor may write a file in several steps, so it is called broken only after it has stayed so for this many polls. */
const SETTLING_POLLS = 4

export interface FollowerOptions {
    sitePath: string
    /** In place of the file's. */
    uplink?: Site["uplink"]
    /** For a site that gives none. */
    cpuFactor: number
    log: Log
}

export class SiteFollower {
    private readonly watch: FileWatch
    /** The last good file. */
    private saved: Plan
    /** While the boards lack the settings of that file, what they have instead. */
    private held: Plan | undefined
    /** By node, from the hellos since the boards last switched. Earlier ones tell of settings that are gone. */
    private readonly digests = new Map<number, number>()
    private hasNewDigests = false
    /** Whether the file, as it is now, has yet to be read without a fault. */
    private isUnread = false
    private toldFault: string | undefined
    private toldWarnings: Set<string>
    private timer: NodeJS.Timeout | undefined
    private stopped = false

    /** `site` is the file as the rig was opened with it. */
    constructor(
        private readonly rig: Pick<Rig, "site" | "schedule" | "server" | "emulated" | "changeSite">,
        site: Site,
        private readonly options: FollowerOptions,
    ) {
        this.watch = new FileWatch(options.sitePath)
        this.saved = this.planFor(site)
        this.toldWarnings = new Set(siteWarnings(site, this.saved.schedule))
        rig.server.on("hello", this.takeHello)
    }

    /** Polls until `stop`. A site that came through a pipe cannot be read twice, and is not followed. */
    start(): void {
        if (statSync(this.options.sitePath, { throwIfNoEntry: false })?.isFile() !== false) this.pollLater()
    }

    stop(): void {
        this.stopped = true
        clearTimeout(this.timer)
        this.rig.server.off("hello", this.takeHello)
    }

    /**
     * For when the boards have switched to `site`, which need not be what the file says. It stays until the file is
     * saved again, or until later hellos show the file's settings.
     */
    takeWhole(given: Site, schedule: Schedule): void {
        const site = { ...given, uplink: this.options.uplink ?? given.uplink }
        const plan = this.planFor(site)
        this.digests.clear()
        this.held = changesBoards(plan, this.saved) ? plan : undefined
        this.rig.changeSite(site, schedule)
    }

    /** Looks once at the file and at the hellos. */
    async poll(): Promise<void> {
        const sameLooks = await this.watch.look()
        if (this.stopped) return
        this.isUnread ||= sameLooks === 0
        // A broken file is tried again, since what it lacks may be another file, such as its floor plan.
        if (this.isUnread && sameLooks % SETTLING_POLLS === 0) this.read(sameLooks > 0)
        this.followBoards()
    }

    private pollLater(): void {
        if (this.stopped) return
        this.timer = setTimeout(() => {
            void this.poll()
                .catch(error => this.options.log.warn(`${this.options.sitePath}: ${messageOf(error)}`))
                .then(() => this.pollLater())
        }, POLL_MS)
    }

    private readonly takeHello = ({ node, settingsDigest }: HelloRecord): void => {
        this.hasNewDigests ||= this.digests.get(node) !== settingsDigest
        this.digests.set(node, settingsDigest)
    }

    private planFor(site: Site): Plan {
        return { site, schedule: startingSchedule(site, this.options.cpuFactor, this.options.sitePath) }
    }

    private read(isSettled: boolean): void {
        const { sitePath, uplink, log } = this.options
        const warnings: string[] = []
        let plan: Plan
        try {
            const site = loadSite(sitePath, { uplink }, message => warnings.push(message))
            requireLocatable(site, sitePath)
            loadFloorPlans(site, sitePath)
            plan = this.planFor(site)
        } catch (error) {
            if (isSettled) this.tellFault(messageOf(error))
            return
        }
        this.isUnread = false
        if (this.toldFault) log.note(`${sitePath} is in order again.`)
        this.toldFault = undefined
        if (isDeepStrictEqual(plan.site, this.saved.site)) return

        this.takeSaved(plan)
        warnings.push(...siteWarnings(plan.site, plan.schedule))
        for (const message of warnings) if (!this.toldWarnings.has(message)) log.warn(message)
        this.toldWarnings = new Set(warnings)
    }

    private tellFault(fault: string): void {
        if (fault !== this.toldFault)
            this.options.log.warn(
                `${fault}\n  The server keeps the last good site until the file is corrected.`,
            )
        this.toldFault = fault
    }

    private takeSaved(plan: Plan): void {
        const { rig, saved: before } = this
        const { sitePath, log } = this.options
        const running = this.planFor(rig.site)
        const wasWaiting = this.held !== undefined
        this.saved = plan
        this.held = changesBoards(running, plan) ? running : undefined
        if (!this.held) {
            // Version 2 boards may hold the timing of another release, which the server has learnt.
            const { site, schedule } = plan
            const keepsTiming = site.version > 1 && planOf(site) === planOf(rig.site)
            const { syncSenders, relays } = rig.schedule
            const held = {
                ...rig.schedule,
                syncSenders: syncSenders.length ? syncSendersOf(site, relays) : [],
            }
            rig.changeSite(site, keepsTiming ? held : schedule)
            return log.note(`Took up the changes in ${sitePath}.`)
        }

        const site = withHeldKeys(plan.site, rig.site)
        const isEdited = !isDeepStrictEqual(site, withHeldKeys(before.site, rig.site))
        // A tag may have lost its height, say, in a file that adds the anchor which it then needs.
        if (isEdited && isLocatable(site)) {
            rig.changeSite(site, rig.schedule)
            log.note(`Took up the changes in ${sitePath} that no board holds.`)
        }
        this.hasNewDigests = true
        if (!wasWaiting || changesBoards(before, plan))
            log.note(
                `${sitePath} has new settings for the boards, and the server goes on with those that they hold. ` +
                    this.remedyFor(plan.site),
            )
    }

    private remedyFor(site: Site): string {
        const { sitePath } = this.options
        if (this.rig.emulated) return "To emulate boards with the new ones, start uwb serve again."
        const canApply = site.version > 1 && this.rig.site.version > 1
        return `To change them, run: uwb ${canApply ? "apply" : "flash"} ${sitePath}`
    }

    private followBoards(): void {
        const { held, saved, hasNewDigests } = this
        this.hasNewDigests = false
        if (!held || !hasNewDigests || !boardsHaveChanged(held, saved, this.digests)) return
        this.held = undefined
        this.rig.changeSite(saved.site, saved.schedule)
        this.options.log.note(
            `The boards now hold the settings of ${this.options.sitePath}, and so does the server.`,
        )
    }
}

function isLocatable(site: Site): boolean {
    try {
        requireLocatable(site, "")
        return true
    } catch {
        return false
    }
}

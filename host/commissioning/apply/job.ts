// One run of `uwb apply` on an open rig: its own, or that of a running `uwb serve`. All of it travels as JSON.
import { FIRST_RELAYING_FIRMWARE } from "../../../src/protocol/relays.js"
import { RunError } from "../../errors.js"
import type { Rig } from "../../rig/rig.js"
import { REAL_CPU_FACTOR } from "../../site/board-kinds.js"
import { mayGoWithoutReports } from "../../site/held-schedule.js"
import { relayNeedOf } from "../../site/relay-need.js"
import { planAmong, planSchedule, planWith, type Schedule } from "../../site/schedule.js"
import { isToReportRanges, nodesOf, type Site } from "../../site/site.js"
import { fileLedger, type Ledger } from "../ledger.js"
import { type Applied, applySite, isSettled } from "./apply.js"
import { Stopped } from "./courier.js"
import { type Trial, tuneSite, type Tuning } from "./tune.js"

export interface ApplyRequest {
    site: Site
    /** Absolute. The inventory lies beside it. */
    sitePath: string
    dryRun?: boolean
    tune?: boolean
}

export type ApplyProgress = { fraction: number; doing: string } | { trial: Trial } | { warning: string }

export interface ApplyResult {
    nodes: Applied[]
    tuning?: Tuning
}

export interface JobContext {
    rig: Rig
    siteKey: string
    ledger: Ledger
    /** Has the rig's server work with this site. */
    takeSite(site: Site, schedule: Schedule): void
    tell(progress: ApplyProgress): void
}

export function ledgerOf(sitePath: string, warn: (message: string) => void): Ledger {
    return fileLedger(sitePath, reason =>
        warn(`a node that is off now may be harder to reach later: ${reason}`),
    )
}

export async function runJob(request: ApplyRequest, context: JobContext): Promise<ApplyResult> {
    const { sitePath, dryRun } = request
    const { rig, siteKey, ledger, takeSite, tell } = context

    async function apply(site: Site): Promise<Applied[]> {
        const keepsOldTag = site.tags.some(tag => {
            const hello = isToReportRanges(site, tag) ? rig.server.helloOf(tag.id) : undefined
            return hello && mayGoWithoutReports(site, hello.firmwareVersion)
        })
        let schedule = planSchedule(site, REAL_CPU_FACTOR, sitePath)
        const old = nodesOf(site).find(
            ({ id }) => (rig.server.helloOf(id)?.firmwareVersion ?? Infinity) < FIRST_RELAYING_FIRMWARE,
        )
        if (old && schedule.relaySlots && relayNeedOf(site) !== "required") {
            schedule = planAmong(site, REAL_CPU_FACTOR, [], sitePath)
            tell({
                warning: `the site goes on without relays, which node ${old.id} is too old for. To have them, flash every board and run uwb apply again.`,
            })
        }
        if (keepsOldTag) schedule = planWith(site, REAL_CPU_FACTOR, "none", sitePath, schedule.relays)
        const before = [rig.site, rig.schedule] as const
        let isTaken = false
        const take = (): void => {
            if (!isTaken) takeSite(site, schedule)
            isTaken = true
        }
        const onProgress = (fraction: number, doing: string): void => tell({ fraction, doing })
        const nodes = await applySite(rig, site, schedule, {
            siteKey,
            ledger,
            dryRun,
            onProgress,
            onSwitch: take,
        })
        if (!dryRun && nodes.some(node => node.role === "anchor" && isSettled(node))) take()
        else if (isTaken) takeSite(...before)
        return nodes
    }

    try {
        if (!request.tune) return { nodes: await apply(request.site) }
        return await tuneSite(rig, request.site, { sitePath, apply, onTrial: trial => tell({ trial }) })
    } catch (error) {
        if (!(error instanceof Stopped)) throw error
        throw new RunError(
            "the server was stopped in the middle of the change. Run uwb apply again to finish it.",
        )
    }
}

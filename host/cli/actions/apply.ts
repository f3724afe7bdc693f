import { resolve } from "node:path"
import { type Applied, type ApplyStatus, isSettled } from "../../commissioning/apply/apply.js"
import type { ApplyProgress, ApplyRequest, ApplyResult } from "../../commissioning/apply/job.js"
import { runJobOnOwnRig } from "../../commissioning/apply/own-rig.js"
import type { Tuning } from "../../commissioning/apply/tune.js"
import { InputError } from "../../errors.js"
import type { GatewayChoice, ListenAddress } from "../../rig/rig.js"
import { askServe } from "../../serve/control/client.js"
import { REAL_CPU_FACTOR } from "../../site/board-kinds.js"
import { withoutRates } from "../../site/held-schedule.js"
import { readInventory } from "../../site/inventory.js"
import { loadSite } from "../../site/load.js"
import { planSchedule } from "../../site/schedule.js"
import { findSiteKey, secretsPath } from "../../site/secrets.js"
import { nodeSettings } from "../../site/settings.js"
import { nodesOf, requireLocatable, type Site } from "../../site/site.js"
import { SiteUpdate } from "../../site/update.js"
import { Progress } from "../../text/progress.js"
import { rounded } from "../../text/rounded.js"
import { printable } from "../../text/safe-text.js"
import { formatTable } from "../../text/table.js"
import { note, printJson, warn } from "../../text/terminal.js"

interface Flags extends GatewayChoice {
    port?: string[]
    listen?: ListenAddress
    dryRun?: boolean
    tune?: boolean
    json?: boolean
}

const RESULTS: Record<ApplyStatus, string> = {
    current: "current",
    applied: "applied",
    planned: "would be changed",
    unreachable: "unreachable",
    refused: "refused",
    "needs-flash": "needs a flash",
}

/** Where standard error is no terminal, each stage gets a line, or in tuning each trial. */
function progressTeller(bar: Progress, isTuning: boolean): (progress: ApplyProgress) => void {
    let stage = ""
    return progress => {
        if ("warning" in progress) return warn(printable(progress.warning))
        if ("trial" in progress) {
            const { cpuFactor, rateHz, wholeShare } = progress.trial
            const share = Math.floor(100 * wholeShare)
            return note(
                `cpuFactor ${cpuFactor}: ${share} % of ${rounded(rateHz, 1)} fixes a second had all their anchors`,
            )
        }
        bar.update(progress.fraction, progress.doing)
        const [name] = progress.doing.split(":")
        if (!process.stderr.isTTY && !isTuning && name !== stage)
            note(`${name[0].toUpperCase()}${name.slice(1)}`)
        stage = name
    }
}

async function applyToBoards(site: Site, sitePath: string, flags: Flags): Promise<ApplyResult> {
    const siteKey = findSiteKey(sitePath)
    if (!siteKey)
        throw new InputError(
            `${sitePath}: the site's key is not known. Set UWB_SITE_KEY, or bring ${secretsPath(sitePath)}, which uwb flash writes.`,
        )
    // Whatever is wrong with the input shows before any board is touched.
    readInventory(sitePath)
    const schedule = planSchedule(flags.tune ? withoutRates(site) : site, REAL_CPU_FACTOR, sitePath)
    for (const { id } of nodesOf(site)) nodeSettings(site, schedule, id, siteKey)
    if (flags.tune) {
        requireLocatable(site, sitePath)
        SiteUpdate.requireWritable(sitePath)
    }

    const request: ApplyRequest = {
        site,
        sitePath: resolve(sitePath),
        dryRun: flags.dryRun,
        tune: flags.tune,
    }
    const bar = new Progress("Applying")
    const tell = progressTeller(bar, !!flags.tune)
    try {
        const served = await askServe(siteKey, sitePath, request, progress => tell(progress as ApplyProgress))
        const { port: ports, listen, gateways, gatewayTopic } = flags
        if (!served)
            return await runJobOnOwnRig(request, { siteKey, ports, listen, gateways, gatewayTopic, tell })
        note("The running uwb serve did this, over its own links.")
        return served.result as ApplyResult
    } finally {
        bar.done()
    }
}

function describe(nodes: Applied[]): string {
    const wayOf = ({ via }: Applied): string =>
        !via ? "-" : via.length ? `air, through ${via.join(", ")}` : "its link"
    const rows = nodes.map(node => [`${node.role} ${node.id}`, wayOf(node), RESULTS[node.status]])
    return formatTable([["Node", "Reached by", "Result"], ...rows])
}

function describeTuning(site: Site, sitePath: string, { cpuFactor, rateHz, highestRateHz }: Tuning): string {
    const more =
        site.rateHz !== undefined && highestRateHz > site.rateHz
            ? ` "rateHz" may be as high as ${highestRateHz}.`
            : ""
    return `Wrote "cpuFactor": ${cpuFactor} into ${sitePath}. Each tag gets ${rounded(rateHz, 1)} fixes a second.${more}`
}

export async function run(sitePath: string, flags: Flags): Promise<void> {
    const site = loadSite(sitePath)
    const isTooOld = site.version === 1
    const needFlash = (): Applied[] =>
        nodesOf(site).map(({ id, role }) => ({ id, role, status: "needs-flash", via: null, problem: null }))
    const { nodes, tuning }: ApplyResult = isTooOld
        ? { nodes: needFlash() }
        : await applyToBoards(site, sitePath, flags)
    // The file is read again, because tuning takes a minute and its other keys may have been edited.
    if (tuning) new SiteUpdate(sitePath).writeKey("cpuFactor", tuning.cpuFactor)

    if (flags.json) printJson({ nodes, tuning })
    else console.log(describe(nodes))
    for (const { problem } of nodes) if (problem) note(problem)
    if (tuning) note(describeTuning(site, sitePath, tuning))
    if (isTooOld)
        note(
            `${sitePath} is of version 1, whose boards take settings only by cable. Set "version": 2 in it, and run uwb flash ${sitePath} one last time.`,
        )
    else if (nodes.every(({ via }) => !via))
        note(
            "No node answers on a link. Plug in a cable to any one, or name its port with --port. Boards on WiFi need this computer's address, and those on a gateway need --gateways.",
        )
    if (!nodes.every(isSettled)) process.exitCode = 1
}

import { describeCoverage } from "../../planning/summary.js"
import { type BoardKind, defaultCpuFactor } from "../../site/board-kinds.js"
import { requireMetres } from "../../site/lengths.js"
import { loadSite, type SiteOverrides } from "../../site/load.js"
import { describePlan, fewAnchorsNote, planOf } from "../../site/plan.js"
import { reachWarnings } from "../../site/reach-warnings.js"
import { flashRefusals } from "../../site/real-boards.js"
import { planSchedule } from "../../site/schedule.js"
import { printable } from "../../text/safe-text.js"
import { note, printJson, warn } from "../../text/terminal.js"
import { writeCoveragePlot } from "../plan-plot.js"

interface PlanFlags extends SiteOverrides, BoardKind {
    battery: number
    plot?: string
    json?: boolean
}

export function run(sitePath: string, flags: PlanFlags): void {
    const site = loadSite(sitePath, flags)
    requireMetres(site, sitePath)
    const plan = planOf(site, defaultCpuFactor(site, flags), flags.battery, sitePath)
    const schedule = planSchedule(site, plan.cpuFactor)
    const coverage =
        flags.plot === undefined ? undefined : writeCoveragePlot(site, schedule, sitePath, flags.plot)
    const parts = [describePlan(site, plan), ...(coverage ? [describeCoverage(coverage)] : [])]
    if (flags.json) printJson({ ...plan, coverage })
    else console.log(printable(parts.join("\n\n")))
    reachWarnings(site, schedule).forEach(warn)
    flashRefusals(site, sitePath).forEach(warn)
    const caveat = fewAnchorsNote(site)
    if (caveat) note(caveat)
}

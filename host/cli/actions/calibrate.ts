import { calibrate, type Calibration } from "../../commissioning/calibrate/calibrate.js"
import { type GivenDistance, planCalibration } from "../../commissioning/calibrate/plan.js"
import { type SessionFlags, withRig } from "../../commissioning/ranging/session.js"
import { nameOf, pairName, signed } from "../../commissioning/ranging/words.js"
import { RunError } from "../../errors.js"
import { loadSite } from "../../site/load.js"
import type { Site } from "../../site/site.js"
import { SiteUpdate } from "../../site/update.js"
import { formatTable } from "../../text/table.js"
import { note, printJson, warn } from "../../text/terminal.js"

interface Flags extends SessionFlags {
    distance?: GivenDistance[]
    write?: boolean
}

export async function run(sitePath: string, flags: Flags): Promise<void> {
    const site = loadSite(sitePath)
    const update = flags.write ? new SiteUpdate(sitePath) : undefined
    const plan = planCalibration(site, sitePath, flags.nodes, flags.distance)
    const result = await withRig(site, sitePath, flags, (rig, options) => calibrate(rig, plan, options))

    if (flags.json) printJson(result)
    else if (result.links.length) console.log(tablesOf(site, result))
    result.warnings.forEach(warn)
    if (!result.trusted || !result.nodes.length) note(`${sitePath} is left as it was.`)
    else if (update) {
        update.write(result.nodes.map(({ id, antennaDelay }) => ({ id, antennaDelay })))
        note(
            `Wrote the delays to ${sitePath}. They apply when the server next starts; no board needs flashing.`,
        )
        if (site.surveyedLinks?.length)
            note(
                `Its "surveyedLinks" were measured with the former delays. Renew them with: uwb survey ${sitePath} --links --write`,
            )
    } else note(`Add --write to put the delays into ${sitePath}.`)
    if (result.failures.length) throw new RunError(result.failures.join("\n"))
}

function tablesOf(site: Site, { nodes, links }: Calibration): string {
    const linkRows = links.map(link => [
        pairName(link),
        link.distanceM.toFixed(3),
        signed(link.errorM, 3),
        signed(link.residualM, 3),
        `${link.exchanges}${link.strays ? ` (${link.strays} stray)` : ""}`,
        link.used ? "" : "not used",
    ])
    const nodeRows = nodes.map(node => [
        nameOf(site, node.id),
        String(node.antennaDelay),
        `± ${node.sigmaTicks.toFixed(1)}`,
        signed(node.antennaDelay - node.formerAntennaDelay, 0),
    ])
    return [
        formatTable([["Pair", "Distance (m)", "Error (m)", "Residual (m)", "Exchanges", ""], ...linkRows]),
        formatTable([["Node", "Antenna delay (ticks)", "Sigma", "Change"], ...nodeRows]),
    ].join("\n\n")
}

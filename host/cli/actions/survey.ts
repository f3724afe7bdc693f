import { type SessionFlags, withRig } from "../../commissioning/ranging/session.js"
import { nameOf, namesOf } from "../../commissioning/ranging/words.js"
import { surveyNodes, type SurveyReport, surveySite } from "../../commissioning/survey/survey.js"
import { InputError, RunError } from "../../errors.js"
import { loadSite } from "../../site/load.js"
import { relayNeedOf } from "../../site/relay-need.js"
import type { Site } from "../../site/site.js"
import { SiteUpdate } from "../../site/update.js"
import { formatTable } from "../../text/table.js"
import { note, printJson, warn } from "../../text/terminal.js"

interface Flags extends SessionFlags {
    afresh?: boolean
    links?: boolean
    mirror?: boolean
    delays?: boolean
    write?: boolean
}

export async function run(sitePath: string, flags: Flags): Promise<void> {
    const site = loadSite(sitePath)
    const update = flags.write ? new SiteUpdate(sitePath) : undefined
    const fixed = [...site.anchors, ...(site.sync ? [site.sync] : [])].map(({ id }) => id)
    const nodes = surveyNodes(site, sitePath, flags.afresh ? fixed : flags.nodes)
    const unplaced = nodes.filter(node => !node.position).map(({ id }) => id)
    if (flags.links && unplaced.length)
        throw new InputError(
            `${sitePath}: --links keeps the positions, and there is none for ${namesOf(site, unplaced)}. Leave out --links to find them.`,
        )
    const { report, changes, surveyedLinks, mendable } = await withRig(
        site,
        sitePath,
        flags,
        (rig, options) => surveySite(rig, nodes, { ...options, mirror: flags.mirror, delays: flags.delays }),
    )

    if (flags.json) printJson(report)
    else console.log(`${tableOf(site, report)}\n\nFrame: ${report.frame}.`)
    report.warnings.forEach(warn)
    const isMended = update && !flags.links && report.failures.length === mendable
    if (isMended) report.failures.forEach(note)
    const links = `${surveyedLinks.length} links`
    if (!flags.links && !changes.length)
        note(report.failures.length ? `${sitePath} is left as it was.` : "The ranges agree with the file.")
    else if (update) {
        const written = flags.links ? [] : changes
        update.write(written, surveyedLinks)
        const nodes = written.length ? `nodes ${written.map(change => change.id).join(", ")} and ` : ""
        note(`Wrote ${nodes}${links} to ${sitePath}. No board needs flashing.`)
        const surveyed = loadSite(sitePath, {}, () => {})
        if (site.version > 1 && [site, surveyed].some(each => relayNeedOf(each) !== "none"))
            note(`The choice of sync relays follows from these, so run: uwb apply ${sitePath}`)
    } else note(`Add --write to put ${flags.links ? links : "the result"} into ${sitePath}.`)
    if (report.failures.length && !isMended) throw new RunError(report.failures.join("\n"))
}

function tableOf(site: Site, { anchors, sync }: SurveyReport): string {
    const nodes = sync ? [...anchors, sync] : anchors
    const hasDelays = nodes.some(node => node.antennaDelay !== undefined)
    return formatTable([
        ["Node", "x (m)", "y (m)", "z (m)", "Sigma (m)", "Status", hasDelays ? "Antenna delay (ticks)" : ""],
        ...nodes.map(({ id, position, sigmaM, status, antennaDelay }) => [
            nameOf(site, id),
            ...position.map(value => value.toFixed(3)),
            sigmaM ? sigmaM.toFixed(2) : "",
            status,
            String(antennaDelay ?? ""),
        ]),
    ])
}

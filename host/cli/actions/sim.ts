import { OutputFile } from "../../files/output-file.js"
import { Plot } from "../../report/plot.js"
import type { LocatingOptions } from "../../server/measuring/tags.js"
import { siteWarnings } from "../../server/site-warnings.js"
import { DEFAULT_SECONDS } from "../../sim/defaults.js"
import { simulate } from "../../sim/simulate.js"
import { describeSummary } from "../../sim/summary.js"
import { needsVersionTwo } from "../../site/board-kinds.js"
import { filesOfSite } from "../../site/files.js"
import { loadSite, type SiteOverrides } from "../../site/load.js"
import { flashRefusals, lowerRateNote } from "../../site/real-boards.js"
import { FIXES_HEADER, fixLine, headerWith } from "../../tables/fixes.js"
import { headerWithZones, lineWithZones } from "../../tables/zones-column.js"
import { Progress } from "../../text/progress.js"
import { printable } from "../../text/safe-text.js"
import { note, printJson, warn } from "../../text/terminal.js"
import type { EmulationFlags } from "../options.js"

export interface SimFlags extends Partial<EmulationFlags>, SiteOverrides, LocatingOptions {
    seconds?: number
    out?: string
    pcap?: string
    plot?: string
    profile?: boolean
    json?: boolean
}

export async function run(sitePath: string, flags: SimFlags = {}): Promise<void> {
    const site = loadSite(sitePath, flags)
    const anchors = site.anchors.flatMap(({ id, position }) => (position ? [{ id, position }] : []))
    const plot = new Plot(`${site.name}, emulated`, anchors)
    const progress = new Progress("Emulating")
    const taken = filesOfSite(site, sitePath)
    const files: OutputFile[] = []
    const open = (path: string | undefined): OutputFile | undefined => {
        if (path === undefined) return undefined
        files.push(new OutputFile(path, taken))
        taken.push(path)
        return files.at(-1)
    }
    try {
        const [out, pcap, plotFile] = [flags.out, flags.pcap, flags.plot].map(open)
        const { seconds = DEFAULT_SECONDS, seed, channelModel, cpu, quirks, filter, method, profile } = flags
        const { summary, whyNoFix } = await simulate(site, {
            ...{ seconds, seed, channelModel, cpu, quirks, filter, method, profile },
            source: sitePath,
            keepFixes: false,
            explain: true,
            before({ server, installation }) {
                if (site.tags.length) siteWarnings(site, server.schedule).forEach(warn)
                const unmet = site.version === 1 ? installation.quirks.filter(needsVersionTwo) : []
                if (unmet.length)
                    warn(
                        `${sitePath} is of version 1, whose schedule has no room to work around ${unmet.join(", ")}. Set "version": 2 in it.`,
                    )
                const caveats = [...flashRefusals(site, sitePath), lowerRateNote(site, installation.schedule)]
                for (const caveat of caveats) if (caveat) note(caveat)
                server.on("warning", warn)
                const header = headerWith(FIXES_HEADER, !!site.storeys?.length)
                out?.write(headerWithZones(header, !!site.zones?.length))
                if (pcap) installation.capture(bytes => installation.timeS < seconds && pcap.write(bytes))
                progress.update(0, "booting")
            },
            onFix(fix, truth) {
                out?.write(lineWithZones(fixLine(fix.tag, fix), fix.zones))
                if (plotFile) plot.add(fix.tag, fix, truth)
            },
            onProgress: (fraction, fixes) => progress.update(fraction, `${fixes} fixes`),
        })
        plotFile?.write(plot.toSvg())
        for (const file of files) file.finish()
        progress.done()
        if (!site.tags.length) warn(`${sitePath} has no tags, so there is nothing to locate.`)
        else if (!summary.fixes)
            warn(`there was no fix. ${whyNoFix ?? "Run for longer, or check that the tags are in reach."}`)
        if (flags.json) printJson(summary)
        else console.log(printable(describeSummary(site, summary)))
    } finally {
        progress.done()
        for (const file of files) file.discard()
    }
}

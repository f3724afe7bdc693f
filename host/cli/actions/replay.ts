import { RunError } from "../../errors.js"
import type { HeightRange } from "../../location/types.js"
import { recordingsAt } from "../../server/recording/folder-names.js"
import { replay, type ReplayResult } from "../../server/recording/replay.js"
import type { LocatingOptions } from "../../server/measuring/tags.js"
import { loadSite } from "../../site/load.js"
import { DATED_FIXES_HEADER, datedFixLine, headerWith } from "../../tables/fixes.js"
import { TableOutput } from "../../tables/table-output.js"
import { headerWithZones, lineWithZones } from "../../tables/zones-column.js"
import { note, printJson, warn } from "../../text/terminal.js"
import { Progress } from "../../text/progress.js"

interface Flags extends LocatingOptions {
    site?: string
    smooth?: boolean
    heightRange?: HeightRange
    out?: string
    json?: boolean
}

export async function run(path: string, flags: Flags): Promise<void> {
    const source = flags.site
    const corrected = source === undefined ? undefined : { site: loadSite(source), source }
    const paths = await recordingsAt(path)
    const output = new TableOutput(flags, paths.concat(source ?? []))
    const progress = new Progress("Replaying")
    let header = DATED_FIXES_HEADER
    let hasStoreys: boolean | undefined
    let hasZones: boolean | undefined
    try {
        const result = await replay(path, {
            corrected,
            locating: flags,
            smooth: flags.smooth,
            heightRange: flags.heightRange,
            onFix(fix, unixS) {
                // The site may change during a recording, but the table's columns cannot.
                hasStoreys ??= fix.storey !== undefined
                const storey = hasStoreys ? (fix.storey ?? "") : undefined
                hasZones ??= fix.zones !== undefined
                const zones = hasZones ? (fix.zones ?? []) : undefined
                output.write(
                    headerWithZones(headerWith(header, hasStoreys), hasZones) +
                        lineWithZones(datedFixLine(fix.tag, { ...fix, storey }, unixS), zones),
                )
                header = ""
            },
            onWarning: warn,
            pause(fraction) {
                progress.update(fraction)
                return output.flush()
            },
        })
        output.write(header)
        await output.finish()
        report(path, paths[0] !== path, result, flags)
    } finally {
        progress.done()
        output.discard()
    }
}

function report(path: string, isFolder: boolean, result: ReplayResult, flags: Flags): void {
    const { seconds, records, fixes, recordedFixes, identical, ending, damagedParts } = result
    const likeness = identical
        ? "the same as in the live run"
        : `not the same as the live run's ${recordedFixes}`
    const smoothing = flags.smooth ? "before smoothing " : ""
    note(`${fixes} fixes from ${records} records in ${seconds.toFixed(1)} s, ${smoothing}${likeness}`)
    if (ending === "cut-short")
        warn(
            `${path}${isFolder ? " has a file that" : ""} was not closed, as after a crash or a full disk. All that it holds was read.`,
        )
    if (flags.json) printJson(result)
    const damage = [
        damagedParts && `${damagedParts} of its parts had to be left out`,
        ending === "damaged" && "its end cannot be read",
    ]
    if (damage.some(Boolean))
        throw new RunError(
            `${path} is damaged: ${damage.filter(Boolean).join(", and ")}. The fixes given are those of the rest.`,
        )
}

import { basename } from "node:path"
import { InputError, RunError } from "../../errors.js"
import { OutputFile } from "../../files/output-file.js"
import { geometryWarnings } from "../../location/geometry-warnings.js"
import type { LocatorOptions } from "../../location/types.js"
import { ErrorSummary } from "../../report/errors.js"
import { Plot } from "../../report/plot.js"
import { FIXES_HEADER, fixLine } from "../../tables/fixes.js"
import { locateFile, type LocateResult } from "../../tables/locate-file.js"
import type { MeasurementSource } from "../../tables/source.js"
import { TableOutput } from "../../tables/table-output.js"
import { Progress } from "../../text/progress.js"
import { rounded } from "../../text/rounded.js"
import { note, printJson, warn } from "../../text/terminal.js"
import { type LayoutFlags, readLayout } from "../locate-layout.js"

interface Flags
    extends
        LayoutFlags,
        Pick<LocatorOptions, "filter" | "method">,
        Pick<MeasurementSource, "lengthUnit" | "timeUnit" | "arrivalUnit"> {
    rate?: number
    height?: number
    window: number
    column?: Map<string, string>
    out?: string
    plot?: string
    json?: boolean
}

export async function run(path: string, flags: Flags): Promise<void> {
    const { layout, name: layoutName } = await readLayout(path, flags)
    const { anchors } = layout
    const geometry = (tdoa: boolean): string[] =>
        geometryWarnings(
            anchors.map(anchor => anchor.position),
            { knownHeight: flags.height !== undefined, tdoa },
        )
    if (!layout.addAnchor && anchors.length < 3) throw new InputError(`${layoutName}: ${geometry(false)[0]}`)

    const inputs = [path].concat(flags.anchors ?? [])
    const output = new TableOutput(flags, inputs)
    const progress = new Progress("Locating")
    const errors = new ErrorSummary()
    const plot = new Plot(basename(path), anchors)
    let plotFile: OutputFile | undefined
    let header = FIXES_HEADER
    try {
        if (flags.plot !== undefined) plotFile = new OutputFile(flags.plot, inputs.concat(flags.out ?? []))
        const result = await locateFile({
            path,
            ...layout,
            renamed: flags.column,
            lengthUnit: flags.lengthUnit,
            timeUnit: flags.timeUnit,
            arrivalUnit: flags.arrivalUnit,
            rateHz: flags.rate,
            onNote: note,
            windowS: flags.window,
            options: { heightM: flags.height, filter: flags.filter, method: flags.method },
            onFix(tag, fix, truth) {
                output.write(header + fixLine(tag, fix))
                header = ""
                if (truth) errors.add(fix, truth)
                if (plotFile) plot.add(tag, fix, truth)
            },
            pause(done) {
                if (done !== undefined) progress.update(done)
                return output.flush()
            },
        })
        const { name, rows, skipped } = result.table
        if (skipped.count === rows)
            throw new InputError(`${name} holds no usable measurement.${skipped.details}`)
        if (anchors.length < 3) throw new InputError(`${layoutName}: ${geometry(false)[0]}${skipped.details}`)
        output.write(header)
        geometry(result.hasDifferences).forEach(warn)
        result.table.warnings.forEach(warn)
        if (result.restartLine !== undefined)
            warn(
                `${name}, line ${result.restartLine}: time_s jumps back, which is taken as the start of a new run.`,
            )
        if (result.fixes === 0) throw noFix(result, flags)

        await output.finish()
        plotFile?.write(plot.toSvg())
        plotFile?.finish()
        report(result, errors, flags)
    } finally {
        progress.done()
        output.discard()
        plotFile?.discard()
    }
}

function noFix({ table, largestRound, hasDifferences }: LocateResult, flags: Flags): RunError {
    const needed = flags.height === undefined || !hasDifferences ? 3 : 2
    return new RunError(
        `${table.name} gives no fix. ` +
            (largestRound < needed
                ? `No tag has ${needed} measurements within ${flags.window} s. Check that time_s is in seconds, or raise --window.`
                : "The measurements settle no single position. Check that they and the anchors are in metres, " +
                  "and that the anchors are spread out; a known --height helps."),
    )
}

function report({ table, rounds, fixes }: LocateResult, errors: ErrorSummary, flags: Flags): void {
    const [error2d, error3d, within] = [errors.error2d(), errors.error3d(), errors.withinTwoSigma()]
    note(`${fixes} fixes from ${table.rows - table.skipped.count} measurements in ${rounds} rounds`)
    for (const [name, error] of [
        ["2D", error2d],
        ["3D", error3d],
    ] as const)
        if (error) note(`${name} error: p50 ${error.p50.toFixed(3)} m, p95 ${error.p95.toFixed(3)} m`)
    if (within !== undefined) note(`${(100 * within).toFixed(1)} % of the 2D errors are within twice sigma_m`)
    const withinTwoSigma = within && rounded(within, 4)
    if (flags.json)
        printJson({
            rows: table.rows,
            skippedRows: table.skipped.count,
            fixes,
            error2d,
            error3d,
            withinTwoSigma,
        })
}

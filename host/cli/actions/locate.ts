import { basename } from "node:path"
import { InputError, RunError } from "../../errors.js"
import { OutputFile } from "../../files/output-file.js"
import { geometryWarnings, heightsInCommon } from "../../location/geometry-warnings.js"
import { HIDDEN_SLAB_WARNING } from "../../location/storeys/hidden-slab.js"
import { type HeightRange, type Heights, isTracking, type LocatorOptions } from "../../location/types.js"
import { describeSuspicion } from "../../location/watch/suspicion.js"
import { ErrorSummary } from "../../report/errors.js"
import { Plot } from "../../report/plot.js"
import { FIXES_HEADER, fixLine, headerWith } from "../../tables/fixes.js"
import type { ImuSource } from "../../tables/imu/imu-table.js"
import { locateFile, type LocateResult } from "../../tables/locate-file.js"
import type { MeasurementSource } from "../../tables/source.js"
import { TableOutput } from "../../tables/table-output.js"
import { Progress } from "../../text/progress.js"
import { rounded } from "../../text/rounded.js"
import { harmless } from "../../text/safe-text.js"
import { note, printJson, warn } from "../../text/terminal.js"
import { type LayoutFlags, readLayout } from "../locate-layout.js"

interface Flags
    extends
        LayoutFlags,
        Pick<LocatorOptions, "filter" | "method">,
        Pick<MeasurementSource, "lengthUnit" | "timeUnit" | "arrivalUnit"> {
    rate?: number
    height?: number
    heightRange?: HeightRange
    smooth?: boolean
    window: number
    column?: Map<string, string>
    imu?: string
    imuColumn?: Map<string, string>
    accelUnit?: ImuSource["accelerationUnit"]
    gyroUnit?: ImuSource["turnUnit"]
    out?: string
    plot?: string
    json?: boolean
}

export async function run(path: string, flags: Flags): Promise<void> {
    if (flags.smooth && !isTracking(flags))
        throw new InputError(
            "--smooth needs the tracker, but each round is being solved alone. Give --filter tracker, or leave out --smooth.",
        )
    const imu = imuSourceOf(path, flags)
    const { layout, name: layoutName } = await readLayout(path, flags)
    const { anchors, storeys } = layout
    const heightsOf = (tag: string): Heights =>
        flags.height === undefined && !flags.heightRange
            ? (layout.heightsOf?.(tag) ?? {})
            : { heightM: flags.height, heightRangeM: flags.heightRange }
    const geometry = (tdoa = false, heights: Heights[] = [{}]): string[] =>
        geometryWarnings(
            anchors.map(anchor => anchor.position),
            { ...heightsInCommon(heights), tdoa, storeys },
        )
    if (!layout.addAnchor && anchors.length < 3) throw new InputError(`${layoutName}: ${geometry()[0]}`)

    const inputs = [path].concat(flags.anchors ?? [], flags.imu ?? [])
    const output = new TableOutput(flags, inputs)
    const progress = new Progress("Locating")
    const errors = new ErrorSummary()
    const plot = new Plot(basename(path), anchors)
    let plotFile: OutputFile | undefined
    let header = headerWith(FIXES_HEADER, !!storeys?.length)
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
            heightsOf,
            smooth: flags.smooth,
            imu,
            options: { filter: flags.filter, method: flags.method, storeys, prfMHz: layout.prfMHz },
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
        if (anchors.length < 3) throw new InputError(`${layoutName}: ${geometry()[0]}${skipped.details}`)
        output.write(header)
        const heights = result.tags.map(heightsOf)
        geometry(result.hasDifferences, heights).forEach(warn)
        result.table.warnings.forEach(warn)
        result.imuWarnings.forEach(warn)
        for (const suspicion of result.suspicions) {
            const { message, remedy } = describeSuspicion(suspicion, id => harmless(String(id)))
            warn(`${message} ${remedy}`)
        }
        if (result.suspectsSlab) warn(HIDDEN_SLAB_WARNING)
        if (result.restartLine !== undefined)
            warn(
                `${name}, line ${result.restartLine}: time_s jumps back, which is taken as the start of a new run.`,
            )
        if (result.fixes === 0) throw noFix(result, flags.window, heightsInCommon(heights).knownHeight)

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

function imuSourceOf(measurementsPath: string, flags: Flags): ImuSource | undefined {
    const { imu: path, imuColumn: renamed, accelUnit: accelerationUnit, gyroUnit: turnUnit, timeUnit } = flags
    if (path === undefined) {
        if (!renamed && !accelerationUnit && !turnUnit) return undefined
        throw new InputError(
            "--imu-column, --accel-unit and --gyro-unit are for an IMU's table. Name it with --imu FILE.",
        )
    }
    if (!isTracking(flags))
        throw new InputError(
            "--imu needs the tracker, but each round is being solved alone. Give --filter tracker, or leave out --imu.",
        )
    if (path === "-" && (measurementsPath === "-" || flags.anchors === "-"))
        throw new InputError("--imu: only one table can come from standard input. Give the others as files.")
    return { path, renamed, accelerationUnit, turnUnit, timeUnit, onNote: note }
}

function noFix(
    { table, largestRound, hasDifferences }: LocateResult,
    windowS: number,
    knownHeight: boolean,
): RunError {
    const needed = knownHeight && hasDifferences ? 2 : 3
    return new RunError(
        `${table.name} gives no fix. ` +
            (largestRound < needed
                ? `No tag has ${needed} measurements within ${windowS} s. Check that time_s is in seconds, or raise --window.`
                : "The measurements settle no single position. Check that they and the anchors are in metres, " +
                  `and that the anchors are spread out${knownHeight ? "" : "; a known --height helps"}.`),
    )
}

function report(
    { table, rounds, fixes, carriedFixes }: LocateResult,
    errors: ErrorSummary,
    flags: Flags,
): void {
    const [error2d, error3d, within] = [errors.error2d(), errors.error3d(), errors.withinTwoSigma()]
    note(`${fixes} fixes from ${table.rows - table.skipped.count} measurements in ${rounds} rounds`)
    if (flags.imu !== undefined) note(`${carriedFixes} of them were carried by the IMU, and have 0 anchors`)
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
            carriedFixes: flags.imu === undefined ? undefined : carriedFixes,
            error2d,
            error3d,
            withinTwoSigma,
        })
}

// Turns a table of measurements into fixes, streaming: rows are put in order, gathered into rounds and located.
import { InputError } from "../errors.js"
import { AnchorSet } from "../location/anchor-set.js"
import { Locator } from "../location/locator.js"
import { type Difference, type Fix, isTracking, type LocatorOptions, type Range } from "../location/types.js"
import { AnchorWatch } from "../location/watch/anchor-watch.js"
import type { Suspicion } from "../location/watch/suspicion.js"
import type { Truth } from "../report/errors.js"
import { arrivalsOf, type Reception } from "./arrivals.js"
import { DEFAULT_WINDOW_S } from "./defaults.js"
import { ImuFeed } from "./imu/feed.js"
import { type ImuSource, ImuTable } from "./imu/imu-table.js"
import { imuWarnings } from "./imu/warnings.js"
import { measurementReader, type MeasurementRow, measurementTable } from "./measurements.js"
import { sizeOf } from "./records.js"
import { Rounds } from "./rounds.js"
import type { MeasurementSource } from "./source.js"
import type { Table } from "./table.js"
import { Disorder, TimeOrder } from "./time-order.js"

/** A pipe cannot be looked through beforehand, so its rows wait this long for older ones. */
const PIPE_LATENESS_S = 0.1

export interface LocateJob extends MeasurementSource {
    options: LocatorOptions
    /** Whether the tracker's fixes are improved by the rows that follow them. */
    smooth?: boolean
    /** A table of samples for the tracker to fuse. */
    imu?: ImuSource
    /** The longest stretch of rows that makes one fix. */
    windowS?: number
    /** Each tag's fixes come in time order. `truth` is that of the newest row in the fix, so a carried one has none. */
    onFix(tag: string, fix: Fix, truth: Truth | undefined): void
    /** Called after each piece of the file, with the share of the work that is done if that is known. */
    pause?(done: number | undefined): void | Promise<void>
}

export interface LocateResult {
    table: Table
    rounds: number
    fixes: number
    /** Those of the fixes that the IMU carried. */
    carriedFixes: number
    /** The most rows that any round had. */
    largestRound: number
    /** Whether any round was of time differences or times of arrival. */
    hasDifferences: boolean
    /** The first line at which a tag's time started again. */
    restartLine: number | undefined
    tags: string[]
    /** What the measurements say against the anchors. */
    suspicions: Suspicion[]
    suspectsSlab: boolean
    imuWarnings: string[]
}

interface TagStream {
    order: TimeOrder
    rounds: Rounds
    locator: Locator
    feed: ImuFeed | undefined
}

/** The share of the time that the first pass takes. */
const FIRST_PASS_SHARE = 0.3

export async function locateFile(job: LocateJob): Promise<LocateResult> {
    const imu = job.imu && new ImuTable(job.imu)
    try {
        await imu?.read()
        return await locateRows(job, imu)
    } finally {
        imu?.close()
    }
}

async function locateRows(job: LocateJob, imu: ImuTable | undefined): Promise<LocateResult> {
    const bytes = sizeOf(job.path)
    const disorders = bytes === undefined ? undefined : await surveyOrder(job, bytes)
    const table = measurementTable(job)
    const result: Omit<LocateResult, "tags" | "suspicions" | "suspectsSlab" | "imuWarnings"> = {
        table,
        rounds: 0,
        fixes: 0,
        carriedFixes: 0,
        largestRound: 0,
        hasDifferences: false,
        restartLine: undefined,
    }
    const tags = new Map<string, TagStream>()
    const watch = new AnchorWatch()
    // A log that holds its anchors' positions may name more of them as it goes on.
    const anchors = job.addAnchor ? job.anchors : new AnchorSet(job.anchors)
    const smooths = job.smooth && isTracking(job.options)
    const all = { held: 0 }

    const follow = ({ tag, isTimed }: MeasurementRow): TagStream => {
        // The truths of the fixes that are being smoothed.
        const truths: (Truth | undefined)[] = []
        const options = { ...job.options, ...job.heightsOf?.(tag), ...(!isTimed && untimed(job, table)) }
        const onSmoothed = smooths ? (fix: Fix): void => job.onFix(tag, fix, truths.shift()) : undefined
        const give = (fix: Fix, truth?: Truth): void => {
            result.fixes++
            if (fix.anchors === 0) result.carriedFixes++
            if (smooths) truths.push(truth)
            else job.onFix(tag, fix, truth)
        }
        const locator = new Locator(anchors, { ...options, watch, onSmoothed, onCarried: give })
        const series = imu?.seriesOf(tag)
        const feed = imu && series && new ImuFeed(series, imu.scales, locator)
        const rounds = new Rounds(job.windowS ?? DEFAULT_WINDOW_S, locator.tracks, rows => {
            feed?.advance(rows[rows.length - 1].timeS)
            const fix = addRound(locator, rows)
            result.rounds++
            result.largestRound = Math.max(result.largestRound, rows.length)
            result.hasDifferences ||= !("rangeM" in rows[0].measurement)
            if (fix) give(fix, rows.findLast(row => row.timeS <= fix.timeS)?.truth)
        })
        const latenessS = disorders?.get(tag)?.latenessS ?? PIPE_LATENESS_S
        const stream = { order: new TimeOrder(latenessS, all, row => rounds.add(row)), rounds, locator, feed }
        tags.set(tag, stream)
        return stream
    }
    await table.read({
        ...measurementReader(job, row => (tags.get(row.tag) ?? follow(row)).order.add(row)),
        pause: bytesRead =>
            job.pause?.(bytes && FIRST_PASS_SHARE + ((1 - FIRST_PASS_SHARE) * bytesRead) / bytes),
    })
    for (const { order, rounds, locator, feed } of tags.values()) {
        order.flush()
        rounds.flush()
        feed?.finish()
        locator.flush()
        result.restartLine ??= order.restartLine
    }
    const feeds = new Map(Array.from(tags, ([tag, { feed }]) => [tag, feed]))
    return {
        ...result,
        tags: [...tags.keys()],
        suspicions: watch.summary(),
        suspectsSlab: [...tags.values()].some(({ locator }) => locator.suspectsSlab),
        imuWarnings: imu ? imuWarnings(imu, feeds) : [],
    }
}

function addRound(locator: Locator, rows: readonly MeasurementRow[]): Fix | undefined {
    const measurements = rows.map(row => row.measurement)
    if ("rangeM" in measurements[0]) return locator.addRound(measurements as Range[])
    if ("differenceM" in measurements[0]) return locator.addDifferences(measurements as Difference[])
    return locator.addBlink(rows[rows.length - 1].timeS, arrivalsOf(measurements as Reception[]))
}

/** Nothing links rounds that are an unknown time apart. */
function untimed({ options, smooth, imu }: LocateJob, table: Table): LocatorOptions {
    if (options.filter !== "tracker" && !smooth && !imu) return { filter: "none" }
    if (imu)
        throw new InputError(
            `${table.name} has no times, and --imu needs them, on the clock of the IMU's samples.`,
        )
    throw new InputError(
        `${table.name} has no times, and ${smooth ? "--smooth" : "the tracker"} needs them. Give the rounds a second with --rate.`,
    )
}

async function surveyOrder(job: LocateJob, bytes: number): Promise<Map<string, Disorder>> {
    const disorders = new Map<string, Disorder>()
    const onRow = (row: MeasurementRow): void => {
        if (!disorders.has(row.tag)) disorders.set(row.tag, new Disorder())
        disorders.get(row.tag)?.add(row)
    }
    await measurementTable({ ...job, onNote: undefined }).read({
        ...measurementReader(job, onRow),
        pause: bytesRead => job.pause?.((FIRST_PASS_SHARE * bytesRead) / bytes),
    })
    return disorders
}

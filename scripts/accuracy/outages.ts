// How fusion is scored on the recordings that have an IMU: with the radio whole, and with stretches of it cut out.
// They go through the same code as `uwb locate --imu`.
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs"
import { tmpdir } from "node:os"
import { join } from "node:path"
import type { Anchor, Fix } from "../../host/location/types.js"
import { quantile, type Quantiles } from "../../host/report/errors.js"
import { readAnchors } from "../../host/tables/anchors.js"
import { locateFile } from "../../host/tables/locate-file.js"
import { measurementReader, type MeasurementRow, measurementTable } from "../../host/tables/measurements.js"
import { AIRBORNE_M, SETTLING_S } from "./recordings.js"

export const CUT = { lengthS: 2, everyS: 7.5 }
/** The most error on ranges, so many seconds into a cut. */
export const OUTAGE_LIMITS = [
    { afterS: 1, p50: 0.13, p95: 0.45 },
    { afterS: 2, p50: 0.25, p95: 0.8 },
] as const
/** With the radio whole, the most that a recording's p95 may be over the plain tracker's. */
export const MAX_WHOLE_RATIO = 1.25

export interface ImuRecording {
    set: string
    file: string
    /** The folder of the IMU's table, if it is another. */
    imuSet?: string
    tag?: string
    flies?: boolean
}

export const RANGE_RECORDINGS: readonly ImuRecording[] = [
    { set: "starloc", file: "fast_s1", tag: "1" },
    { set: "starloc", file: "fast_s1", tag: "2" },
    { set: "starloc", file: "four_3d" },
    { set: "isas_walk", file: "walk1" },
    { set: "linktrack_drone", file: "flight1", flies: true },
    { set: "drone_flights", file: "twr_obstacles_0607", imuSet: "drone_imu", flies: true },
]

export const TDOA_RECORDINGS: readonly ImuRecording[] = [
    { set: "drone_flights", file: "tdoa_clear_0426", imuSet: "drone_imu", flies: true },
    { set: "drone_flights", file: "tdoa_obstacles_0426", imuSet: "drone_imu", flies: true },
    { set: "drone_imu", file: "tdoa3_clear_a_0425", flies: true },
    { set: "drone_imu", file: "tdoa3_metal_a_0426", flies: true },
]

/** How things stand at one moment of one cut. If no fix was carried that far, the newest one counts. */
export interface Outcome {
    afterS: number
    errorM: number
    /** That of a straight line from the last fix before the cut. */
    straightM: number
    /** Undefined unless the fix was a carried one. */
    sigmaM: number | undefined
}

export const quantilesOf = (values: readonly number[]): Quantiles => ({
    p50: quantile(values, 0.5),
    p95: quantile(values, 0.95),
})

export const errorsAfter = (outcomes: readonly Outcome[], afterS: number): Quantiles =>
    quantilesOf(outcomes.filter(each => each.afterS === afterS).map(({ errorM }) => errorM))

export function withinTwoSigma(outcomes: readonly Outcome[]): number {
    const carried = outcomes.filter(({ sigmaM }) => sigmaM !== undefined)
    return carried.filter(({ errorM, sigmaM }) => errorM <= 2 * sigmaM!).length / carried.length
}

export const geometricMean = (values: readonly number[]): number =>
    Math.exp(values.reduce((sum, value) => sum + Math.log(value), 0) / values.length)

export class Trial {
    readonly name: string
    private readonly fromS: number

    private constructor(
        private readonly folder: string,
        private readonly recording: ImuRecording,
        private readonly anchors: Anchor[],
        private readonly rows: MeasurementRow[],
    ) {
        this.name = recording.tag ? `${recording.file}, tag ${recording.tag}` : recording.file
        this.fromS = rows.find(({ timeS }) => this.isUnderWay(timeS))!.timeS + SETTLING_S
    }

    static async load(folder: string, recording: ImuRecording): Promise<Trial> {
        const { set, file, tag } = recording
        const { anchors } = await readAnchors(join(folder, set, "anchors.csv"), { recording: file })
        const source = { path: join(folder, set, `${file}.csv`), anchors }
        const rows: MeasurementRow[] = []
        await measurementTable(source).read(
            measurementReader(source, row => row.tag === (tag ?? row.tag) && rows.push(row)),
        )
        return new Trial(folder, recording, [...anchors], rows)
    }

    /** The horizontal errors of all fixes, with no cut. */
    async whole(withImu: boolean): Promise<Quantiles> {
        const fixes = await this.locate(this.rows, withImu)
        const scored = fixes.filter(
            ({ timeS }) => timeS >= this.fromS && timeS <= this.endS && this.isUnderWay(timeS),
        )
        return quantilesOf(scored.map(({ timeS, x, y }) => this.errorM(timeS, x, y)))
    }

    /** `phase`, from 0 to 1, says how far into its cycle the first cut begins. */
    async cut(phase: number): Promise<Outcome[]> {
        const startsS: number[] = []
        for (
            let startS = this.fromS + phase * CUT.everyS;
            startS + CUT.lengthS < this.endS;
            startS += CUT.everyS
        )
            startsS.push(startS)
        const kept = this.rows.filter(
            ({ timeS }) => !startsS.some(startS => timeS >= startS && timeS < startS + CUT.lengthS),
        )
        const fixes = await this.locate(kept, true)
        return startsS.flatMap(startS =>
            OUTAGE_LIMITS.flatMap(({ afterS }) => {
                const fix = fixes.findLast(({ timeS }) => timeS < startS + afterS)
                const before = fixes.findLast(({ timeS, anchors }) => timeS < startS && anchors > 0)
                if (!fix || !before?.velocity || !this.isUnderWay(startS + afterS)) return []
                const isCarried = fix.anchors === 0 && startS + afterS - fix.timeS <= 0.1
                const timeS = isCarried ? fix.timeS : startS + afterS
                const [vx, vy] = before.velocity.map(speed => speed * (timeS - before.timeS))
                return {
                    afterS,
                    errorM: this.errorM(timeS, fix.x, fix.y),
                    straightM: this.errorM(timeS, before.x + vx, before.y + vy),
                    sigmaM: isCarried ? fix.sigmaM : undefined,
                }
            }),
        )
    }

    private get endS(): number {
        return this.rows[this.rows.length - 1].timeS
    }

    private async locate(rows: readonly MeasurementRow[], withImu: boolean): Promise<Fix[]> {
        const { set, file, imuSet = set } = this.recording
        const lines = readFileSync(join(this.folder, set, `${file}.csv`), "utf8").split("\n")
        const scratch = mkdtempSync(join(tmpdir(), "uwb-accuracy-"))
        try {
            const path = join(scratch, "cut.csv")
            writeFileSync(path, [lines[0], ...rows.map(({ line }) => lines[line - 1])].join("\n"))
            const imu = withImu ? { path: join(this.folder, imuSet, `${file}.imu.csv`) } : undefined
            const fixes: Fix[] = []
            await locateFile({
                path,
                anchors: this.anchors,
                options: {},
                imu,
                onFix: (_, fix) => fixes.push(fix),
            })
            return fixes
        } finally {
            rmSync(scratch, { recursive: true })
        }
    }

    private isUnderWay(timeS: number): boolean {
        return !this.recording.flies || this.truthAt(timeS)[2] > AIRBORNE_M
    }

    private errorM(timeS: number, x: number, y: number): number {
        const truth = this.truthAt(timeS)
        return Math.hypot(x - truth[0], y - truth[1])
    }

    /** Between those of the rows around it. */
    private truthAt(timeS: number): number[] {
        const { rows } = this
        let [low, high] = [0, rows.length - 1]
        while (high - low > 1) {
            const middle = (low + high) >> 1
            if (rows[middle].timeS <= timeS) low = middle
            else high = middle
        }
        const [a, b] = [rows[low], rows[high]]
        const share = (timeS - a.timeS) / (b.timeS - a.timeS) || 0
        return [0, 1, 2].map(i => (1 - share) * (a.truth?.[i] ?? NaN) + share * (b.truth?.[i] ?? NaN))
    }
}

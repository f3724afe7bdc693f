// The public recordings that accuracy is measured on, and how each is scored. They go through the same code as
// `uwb locate`, with its default setting.
import { join } from "node:path"
import type { Fix, LocatorOptions } from "../../host/location/types.js"
import { ErrorSummary, type Quantiles, type Truth } from "../../host/report/errors.js"
import { readAnchors } from "../../host/tables/anchors.js"
import { locateFile } from "../../host/tables/locate-file.js"
import { measurementReader, type MeasurementRow, measurementTable } from "../../host/tables/measurements.js"
import { Table } from "../../host/tables/table.js"

export interface Score extends Quantiles {
    /** The share of the scored time that has a fix. */
    covered: number
    withinTwoSigma: number
}

export interface Recording {
    name: string
    dimensions: "2D" | "3D"
    limit: Quantiles
    score(folder: string, method: LocatorOptions["method"]): Promise<Score>
}

/** Dropping hard fixes is not accuracy: this share of the scored time must have a fix at most `FRESH_S` old. */
export const MIN_COVERED = 0.95
const FRESH_S = 0.15
const COVERAGE_STEP_S = 0.01
/** A run is scored from this long after its start or take-off. */
const SETTLING_S = 2
const AIRBORNE_M = 0.5
/** Every link of the hall has samples below this number. */
const HALL_SAMPLES = 30

function scoreOf(errors: ErrorSummary, dimensions: Recording["dimensions"], covered: number): Score {
    const quantiles = (dimensions === "2D" ? errors.error2d() : errors.error3d()) ?? { p50: NaN, p95: NaN }
    return { ...quantiles, covered, withinTwoSigma: errors.withinTwoSigma() ?? NaN }
}

async function readSites(path: string): Promise<Map<string, Truth>> {
    const sites = new Map<string, Truth>()
    await new Table(path, { required: [["site", "x_m", "y_m"]] }).read({
        start(table) {
            const [site, x, y] = ["site", "x_m", "y_m"].map(name => table.column(name))
            return () => sites.set(site.text(), [x.number(), y.number()])
        },
    })
    return sites
}

/** Each site is a tag and each sample an instant, solved alone. */
const hall: Recording = {
    name: "industrial_static",
    dimensions: "2D",
    limit: { p50: 0.1, p95: 0.28 },
    async score(folder, method) {
        const file = (name: string): string => join(folder, this.name, name)
        const sites = await readSites(file("sites.csv"))
        const errors = new ErrorSummary()
        await locateFile({
            path: file("ranges.csv"),
            anchors: (await readAnchors(file("anchors.csv"))).anchors,
            renamed: new Map(Object.entries({ tag: "site", time_s: "sample" })),
            options: { method, heightM: 1.5, filter: "none" },
            onFix(tag, fix) {
                const truth = sites.get(tag)
                if (truth && fix.timeS < HALL_SAMPLES) errors.add(fix, truth)
            },
        })
        return scoreOf(errors, "2D", errors.count / (sites.size * HALL_SAMPLES))
    },
}

/** A moving tag: a flight in 3D, or with `heightM` a run in 2D. */
function moving(set: string, name: string, limit: Quantiles, heightM?: number): Recording {
    const dimensions = heightM === undefined ? "3D" : "2D"
    const isUnderWay = (truth?: Truth): boolean => heightM !== undefined || (truth?.[2] ?? 0) > AIRBORNE_M
    const score: Recording["score"] = async (folder, method) => {
        const { anchors } = await readAnchors(join(folder, set, "anchors.csv"), { recording: name })
        const source = { path: join(folder, set, `${name}.csv`), anchors }
        const rows: MeasurementRow[] = []
        await measurementTable(source).read(measurementReader(source, row => rows.push(row)))
        const fromS = (rows.find(row => isUnderWay(row.truth))?.timeS ?? Infinity) + SETTLING_S

        const errors = new ErrorSummary()
        const fixes: Fix[] = []
        const onFix = (_tag: string, fix: Fix, truth?: Truth): void => {
            fixes.push(fix)
            if (truth && fix.timeS >= fromS && isUnderWay(truth)) errors.add(fix, truth)
        }
        await locateFile({ ...source, options: { method, heightM }, onFix })

        let [row, fix, steps, covered] = [0, -1, 0, 0]
        for (let timeS = fromS; timeS <= (rows.at(-1)?.timeS ?? 0); timeS += COVERAGE_STEP_S) {
            while (rows[row + 1]?.timeS <= timeS) row++
            while (fixes[fix + 1]?.timeS <= timeS) fix++
            if (!isUnderWay(rows[row].truth)) continue
            steps++
            if (fix >= 0 && timeS - fixes[fix].timeS <= FRESH_S) covered++
        }
        return scoreOf(errors, dimensions, covered / steps)
    }
    return { name, dimensions, limit, score }
}

export const RECORDINGS: readonly Recording[] = [
    hall,
    moving("drone_flights", "tdoa_clear_0426", { p50: 0.22, p95: 0.55 }),
    moving("drone_flights", "tdoa_obstacles_0426", { p50: 0.23, p95: 0.56 }),
    moving("drone_flights", "twr_obstacles_0607", { p50: 0.22, p95: 0.47 }),
    moving("outdoor_moving", "los_case3", { p50: 0.3, p95: 0.82 }, 1),
    moving("outdoor_moving", "nlos_case3", { p50: 0.3, p95: 0.82 }, 1),
]

// The public recordings that accuracy is measured on, and how each is scored. They go through the same code as
// `uwb locate`, with its default setting.
import { join } from "node:path"
import type { Fix, LocatorOptions } from "../../host/location/types.js"
import type { Suspicion } from "../../host/location/watch/suspicion.js"
import { Distribution, ErrorSummary, type Quantiles, type Truth } from "../../host/report/errors.js"
import { readAnchors } from "../../host/tables/anchors.js"
import { locateFile } from "../../host/tables/locate-file.js"
import { measurementReader, type MeasurementRow, measurementTable } from "../../host/tables/measurements.js"
import { Table } from "../../host/tables/table.js"

export interface Score extends Quantiles {
    /** The share of the scored time that has a fix. */
    covered: number
    withinTwoSigma: number
    /** The median of the estimated errors over that of the horizontal ones. For normal errors it is 1.2 to 1.5. */
    sigmaRatio: number
    suspicions: readonly Suspicion[]
}

export interface Recording {
    name: string
    dimensions: "2D" | "3D"
    moves: boolean
    limit: Quantiles | undefined
    /** Dropping hard fixes is not accuracy: this share of the scored time must have a fix at most `FRESH_S` old. */
    minCovered: number
    score(folder: string, setting: Pick<LocatorOptions, "method"> & { smooth?: boolean }): Promise<Score>
}

export const MIN_SMOOTHING_GAIN = 0.08
const MIN_COVERED = 0.95
const FRESH_S = 0.15
const COVERAGE_STEP_S = 0.01
/** A run is scored from this long after its start or take-off. */
export const SETTLING_S = 2
export const AIRBORNE_M = 0.5
/** Every link of the hall has samples below this number. */
const HALL_SAMPLES = 30

class Scoring {
    readonly errors = new ErrorSummary()
    private readonly sigmas = new Distribution()

    add(fix: Fix, truth: Truth): void {
        this.errors.add(fix, truth)
        this.sigmas.add(fix.sigmaM)
    }

    score(dimensions: Recording["dimensions"], covered: number, suspicions: Suspicion[]): Score {
        const { errors } = this
        const quantiles = (dimensions === "2D" ? errors.error2d() : errors.error3d()) ?? {
            p50: NaN,
            p95: NaN,
        }
        const sigmaRatio = this.sigmas.at([0.5])[0] / errors.horizontal.at([0.5])[0]
        return {
            ...quantiles,
            covered,
            withinTwoSigma: errors.withinTwoSigma() ?? NaN,
            sigmaRatio,
            suspicions,
        }
    }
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
    moves: false,
    minCovered: MIN_COVERED,
    async score(folder, { method }) {
        const file = (name: string): string => join(folder, this.name, name)
        const sites = await readSites(file("sites.csv"))
        const scoring = new Scoring()
        const { suspicions } = await locateFile({
            path: file("ranges.csv"),
            anchors: (await readAnchors(file("anchors.csv"))).anchors,
            renamed: new Map(Object.entries({ tag: "site", time_s: "sample" })),
            options: { method, heightM: 1.5, filter: "none" },
            onFix(tag, fix) {
                const truth = sites.get(tag)
                if (truth && fix.timeS < HALL_SAMPLES) scoring.add(fix, truth)
            },
        })
        return scoring.score("2D", scoring.errors.count / (sites.size * HALL_SAMPLES), suspicions)
    },
}

interface Run {
    /** The tag's height, if it is given. */
    heightM?: number
    /** Which of several tags is scored. */
    tag?: string
    /** A flight is scored while it is in the air. */
    flies?: boolean
    dimensions?: Recording["dimensions"]
    limit?: Quantiles
    minCovered?: number
}

function moving(set: string, file: string, run: Run): Recording {
    const { heightM, tag, flies, dimensions = "2D", limit, minCovered = MIN_COVERED } = run
    const isUnderWay = (truth?: Truth): boolean => !flies || (truth?.[2] ?? 0) > AIRBORNE_M
    const isScored = (name: string): boolean => name === (tag ?? name)
    const score: Recording["score"] = async (folder, { method, smooth }) => {
        const { anchors } = await readAnchors(join(folder, set, "anchors.csv"), { recording: file })
        const source = { path: join(folder, set, `${file}.csv`), anchors }
        const rows: MeasurementRow[] = []
        await measurementTable(source).read(
            measurementReader(source, row => isScored(row.tag) && rows.push(row)),
        )
        const fromS = (rows.find(row => isUnderWay(row.truth))?.timeS ?? Infinity) + SETTLING_S

        const scoring = new Scoring()
        const fixes: Fix[] = []
        const onFix = (name: string, fix: Fix, truth?: Truth): void => {
            if (!isScored(name)) return
            fixes.push(fix)
            if (truth && fix.timeS >= fromS && isUnderWay(truth)) scoring.add(fix, truth)
        }
        const { suspicions } = await locateFile({ ...source, options: { method, heightM }, smooth, onFix })

        let [row, fix, steps, covered] = [0, -1, 0, 0]
        for (let timeS = fromS; timeS <= (rows.at(-1)?.timeS ?? 0); timeS += COVERAGE_STEP_S) {
            while (rows[row + 1]?.timeS <= timeS) row++
            while (fixes[fix + 1]?.timeS <= timeS) fix++
            if (!isUnderWay(rows[row].truth)) continue
            steps++
            if (fix >= 0 && timeS - fixes[fix].timeS <= FRESH_S) covered++
        }
        return scoring.score(dimensions, covered / steps, suspicions)
    }
    return { name: tag ? `${file}, tag ${tag}` : file, dimensions, moves: true, limit, minCovered, score }
}

const inSpace = { flies: true, dimensions: "3D" } as const

export const RECORDINGS: readonly Recording[] = [
    hall,
    moving("drone_flights", "tdoa_clear_0426", { ...inSpace, limit: { p50: 0.22, p95: 0.55 } }),
    moving("drone_flights", "tdoa_obstacles_0426", { ...inSpace, limit: { p50: 0.23, p95: 0.56 } }),
    moving("drone_flights", "twr_obstacles_0607", { ...inSpace, limit: { p50: 0.22, p95: 0.47 } }),
    moving("drone_imu", "tdoa3_clear_a_0425", { flies: true }),
    moving("drone_imu", "tdoa3_metal_a_0426", { flies: true }),
    moving("linktrack_drone", "flight1", { flies: true, limit: { p50: 0.04, p95: 0.08 } }),
    moving("starloc", "fast_s1", { tag: "1", limit: { p50: 0.07, p95: 0.19 } }),
    moving("starloc", "fast_s1", { tag: "2", limit: { p50: 0.07, p95: 0.19 } }),
    moving("starloc", "four_3d", {}),
    moving("isas_walk", "walk1", { limit: { p50: 0.1, p95: 0.28 } }),
    moving("labyrinth", "robot", { heightM: 0, limit: { p50: 0.13, p95: 0.37 }, minCovered: 0.98 }),
    moving("outdoor_moving", "los_case3", { heightM: 1, limit: { p50: 0.3, p95: 0.82 } }),
    moving("outdoor_moving", "nlos_case3", { heightM: 1, limit: { p50: 0.3, p95: 0.82 } }),
]

/** How much of the p95 smoothing takes away, as a geometric mean over pairs of scores without it and with it. */
export function smoothingGain(pairs: readonly (readonly [plain: Score, smoothed: Score])[]): number {
    const logarithms = pairs.map(([plain, smoothed]) => Math.log(smoothed.p95 / plain.p95))
    return 1 - Math.exp(logarithms.reduce((sum, value) => sum + value) / pairs.length)
}

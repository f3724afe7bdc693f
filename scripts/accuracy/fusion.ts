// The part of `npm run accuracy` about the IMU.
import type { Quantiles } from "../../host/report/errors.js"
import { formatTable } from "../../host/text/table.js"
import { metres, percent, verdict } from "./figures.js"
import {
    CUT,
    errorsAfter,
    geometricMean,
    type ImuRecording,
    MAX_WHOLE_RATIO,
    OUTAGE_LIMITS,
    type Outcome,
    quantilesOf,
    RANGE_RECORDINGS,
    TDOA_RECORDINGS,
    Trial,
    withinTwoSigma,
} from "./outages.js"

const PHASES = 15

interface Result {
    name: string
    plain: Quantiles
    fused: Quantiles
    byPhase: Outcome[][]
}

async function resultsOf(folder: string, recordings: readonly ImuRecording[]): Promise<Result[]> {
    const results: Result[] = []
    for (const recording of recordings) {
        const trial = await Trial.load(folder, recording)
        const byPhase: Outcome[][] = []
        for (let i = 0; i < PHASES; i++) byPhase.push(await trial.cut(i / PHASES))
        results.push({
            name: trial.name,
            plain: await trial.whole(false),
            fused: await trial.whole(true),
            byPhase,
        })
    }
    return results
}

const outageCells = (outcomes: Outcome[]): string[] => [
    ...OUTAGE_LIMITS.map(({ afterS }) => metres(errorsAfter(outcomes, afterS), 2)),
    metres(
        quantilesOf(outcomes.filter(({ afterS }) => afterS === CUT.lengthS).map(each => each.straightM)),
        2,
    ),
    percent(outcomes.filter(({ sigmaM }) => sigmaM !== undefined).length / outcomes.length),
    percent(withinTwoSigma(outcomes)),
]

const rowsOf = (kind: string, results: Result[]): string[][] => [
    ...results.map(({ name, plain, fused, byPhase }) => [
        name,
        metres(plain),
        metres(fused),
        ...outageCells(byPhase.flat()),
    ]),
    [`All ${kind}`, "", "", ...outageCells(results.flatMap(({ byPhase }) => byPhase.flat()))],
]

/** Prints the figures, and returns whether they meet their limits. */
export async function reportFusion(folder: string): Promise<boolean> {
    const [ranges, tdoa] = [
        await resultsOf(folder, RANGE_RECORDINGS),
        await resultsOf(folder, TDOA_RECORDINGS),
    ]
    const header = [
        "Recording",
        "Plain",
        "Fused",
        "After 1 s",
        "After 2 s",
        "Straight line, 2 s",
        "Carried",
        "Within 2 sigma",
    ]
    console.log(
        `\nHorizontal error with an IMU: with the radio whole, and cut for ${CUT.lengthS} s in every ${CUT.everyS} s at ${PHASES} phases\n\n` +
            `${formatTable([header, ...rowsOf("ranges", ranges), ...rowsOf("TDOA", tdoa)])}\n`,
    )
    const outagesMet = OUTAGE_LIMITS.map(limit => {
        const phases = Array.from({ length: PHASES }, (_, i) =>
            errorsAfter(
                ranges.flatMap(({ byPhase }) => byPhase[i]),
                limit.afterS,
            ),
        )
        const worst = {
            p50: Math.max(...phases.map(({ p50 }) => p50)),
            p95: Math.max(...phases.map(({ p95 }) => p95)),
        }
        const meets = ({ p50, p95 }: Quantiles): boolean => p50 <= limit.p50 && p95 <= limit.p95
        const all = errorsAfter(
            ranges.flatMap(({ byPhase }) => byPhase.flat()),
            limit.afterS,
        )
        // One phase has about 30 cuts, so its p95 is little more than its worst.
        const met = meets(all) && worst.p50 <= limit.p50
        console.log(
            `On ranges after ${limit.afterS} s, all cuts together have ${metres(all)}, and may have ${metres(limit, 2)}: ${verdict(met)}. ` +
                `Taken alone, ${phases.filter(meets).length} of the ${PHASES} phases meet that, and the worst has ${metres(worst)}.`,
        )
        return met
    })
    const [p50s, p95s] = (["p50", "p95"] as const).map(key =>
        [...ranges, ...tdoa].map(({ plain, fused }) => fused[key] / plain[key]),
    )
    const [p50, p95, worst] = [geometricMean(p50s), geometricMean(p95s), Math.max(...p95s)]
    const wholeMet = p50 <= 1 && p95 <= 1 && worst <= MAX_WHOLE_RATIO
    console.log(
        `With the radio whole, the error is ${percent(p50)} / ${percent(p95)} of the plain tracker's as a geometric mean. ` +
            `The worst p95 is ${percent(worst)}, and may be ${percent(MAX_WHOLE_RATIO)}: ${verdict(wholeMet)}`,
    )
    return wholeMet && outagesMet.every(Boolean)
}

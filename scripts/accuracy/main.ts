// `npm run accuracy -- DIR`: the errors on real recordings, beside those of the thesis's method.
import { resolve } from "node:path"
import { InputError, messageOf } from "../../host/errors.js"
import { describeSuspicion } from "../../host/location/watch/suspicion.js"
import { formatTable } from "../../host/text/table.js"
import { note } from "../../host/text/terminal.js"
import { metres, percent, verdict } from "./figures.js"
import { reportFusion } from "./fusion.js"
import { meetsLimits, PACKET_RECORDINGS, scorePackets } from "./packets.js"
import { MIN_SMOOTHING_GAIN, RECORDINGS, type Score, smoothingGain } from "./recordings.js"

async function main(args: string[]): Promise<boolean> {
    if (args.length !== 1 || args[0].startsWith("-"))
        throw new InputError(
            "give the folder of recordings: npm run accuracy -- DIR. docs/accuracy.md says what it holds.",
        )
    const folder = resolve(process.env.INIT_CWD ?? ".", args[0])
    const rows = [
        [
            "Recording",
            "Error",
            "Thesis",
            "Default",
            "At most",
            "Smoothed",
            "Time with a fix",
            "Within 2 sigma",
            "Sigma / error",
            "",
        ],
    ]
    const pairs: [Score, Score][] = []
    const warnings: string[] = []
    let allMet = true
    for (const recording of RECORDINGS) {
        const { name, dimensions, limit, minCovered } = recording
        const thesis = await recording.score(folder, { method: "thesis" })
        const score = await recording.score(folder, {})
        const smoothed = recording.moves ? await recording.score(folder, { smooth: true }) : undefined
        if (smoothed) pairs.push([score, smoothed])
        const met =
            score.covered >= minCovered && (!limit || (score.p50 <= limit.p50 && score.p95 <= limit.p95))
        allMet &&= met
        const errors = [metres(thesis), metres(score), metres(limit, 2), metres(smoothed)]
        rows.push([
            name,
            dimensions,
            ...errors,
            percent(score.covered),
            percent(score.withinTwoSigma),
            score.sigmaRatio.toFixed(1),
            verdict(met),
        ])
        warnings.push(...score.suspicions.map(each => `${name}: ${describeSuspicion(each).message}`))
    }
    const gain = smoothingGain(pairs)
    console.log(
        `Position error in metres, p50 / p95, computed from real recordings\n\n${formatTable(rows)}\n`,
    )
    console.log(
        `Smoothing lowers the p95 by ${percent(gain)} as a geometric mean, ` +
            `and must by ${percent(MIN_SMOOTHING_GAIN)}: ${verdict(gain >= MIN_SMOOTHING_GAIN)}`,
    )
    console.log(["Warnings about anchors:", ...(warnings.length ? warnings : ["none"])].join("\n  "))
    const othersMet = [await reportFusion(folder), await reportPackets(folder)]
    return othersMet.every(Boolean) && allMet && gain >= MIN_SMOOTHING_GAIN
}

async function reportPackets(folder: string): Promise<boolean> {
    const rows = [["Recording", "Rounds with a fix", "Scatter", "By positions", "Flights apart", ""]]
    let allMet = true
    for (const name of PACKET_RECORDINGS) {
        const score = await scorePackets(folder, name)
        const errors = [score.scatter, score.scatterByPositions, score.flights].map(each => metres(each))
        rows.push([name, percent(score.fixed), ...errors, verdict(meetsLimits(score))])
        allMet &&= meetsLimits(score)
    }
    console.log(
        `\nA listener's fixes by downlink-tdoa, in metres, p50 / p95, computed from real recordings\n\n${formatTable(rows)}`,
    )
    return allMet
}

try {
    process.exitCode = (await main(process.argv.slice(2))) ? 0 : 1
} catch (error) {
    note(`accuracy: ${messageOf(error)}`)
    process.exitCode = error instanceof InputError ? 2 : 1
}

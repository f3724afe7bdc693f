// `npm run campaign`: how often the location engine is sure and wrong, in random rooms with one mistake each.
import { Command } from "commander"
import { numberBetween } from "../../host/cli/options.js"
import { describeSuspicion } from "../../host/location/watch/suspicion.js"
import { Progress } from "../../host/text/progress.js"
import { formatTable } from "../../host/text/table.js"
import { printJson } from "../../host/text/terminal.js"
import { compare, FEW_ANCHORS, isGoodEnough } from "./few-anchors.js"
import { MISTAKES } from "./scenario.js"
import {
    groupsOf,
    isSafeEnough,
    runSoundSite,
    type Run,
    runScenario,
    SAFE_ANCHORS,
    totalOf,
} from "./totals.js"

const whole = (least: number): ((text: string) => number) => numberBetween(least, 2 ** 31, { whole: true })
const flags = new Command("npm run campaign --")
    .option("--from <seed>", "the first seed", whole(0), 1)
    .option("--seeds <count>", "how many random rooms to run", whole(1), 1800)
    .option("--seconds <virtual>", "the length of each sound site's run; 0 for none", whole(0), 3600)
    .option("--scenario", "print the first seed's room and its outcome, and run nothing else")
    .parse()
    .opts<{ from: number; seeds: number; seconds: number; scenario?: true }>()

const SOUND_SITES = 6
const percent = (part: number, all: number): string => (all > 0 ? `${((100 * part) / all).toFixed(2)} %` : "")
const verdict = (met: boolean): string => (met ? "ok" : "MISSED")

function runRooms(): Run[] {
    const progress = new Progress("campaign")
    const runs = Array.from({ length: flags.seeds }, (_, i) => {
        progress.update(i / flags.seeds)
        return runScenario(flags.from + i)
    })
    progress.done()
    return runs
}

function reportFixes(runs: Run[]): boolean {
    const rows = [["Anchors", "Rooms", "No fix", "Sure and wrong", "Without a warning", ""]]
    let allMet = true
    for (const [anchors, group] of groupsOf(runs)) {
        const total = totalOf(group)
        const { places, fixes, sureAndWrong, unwarned } = total
        const met = anchors < SAFE_ANCHORS ? undefined : isSafeEnough(total)
        allMet &&= met ?? true
        const shares = [
            percent(places - fixes, places),
            percent(sureAndWrong, fixes),
            percent(unwarned, fixes),
        ]
        rows.push([String(anchors), String(group.length), ...shares, met === undefined ? "" : verdict(met)])
    }
    console.log(`Fixes, emulated\n\n${formatTable(rows)}\n`)
    return allMet
}

function reportWarnings(runs: Run[]): void {
    const rows = [["Mistake", "Named", "Among candidates", "Another named", "No warning"]]
    for (const mistake of MISTAKES) {
        const group = runs.filter(
            ({ scenario }) => scenario.mistake === mistake && scenario.listed.length >= SAFE_ANCHORS,
        )
        const counts = ["named", "candidate", "other", "silent"].map(
            name => group.filter(run => run.verdict === name).length,
        )
        rows.push([mistake, ...counts.map(count => percent(count, group.length))])
    }
    console.log(`Warnings with ${SAFE_ANCHORS} anchors or more, emulated\n\n${formatTable(rows)}\n`)
}

function reportFewAnchors(): boolean {
    const rows = [
        ["Anchors", "Height", "Ranges long by", "Located", "p95", "Least squares", "Sure and wrong", ""],
    ]
    let allMet = true
    for (const setting of FEW_ANCHORS) {
        const result = compare(setting, flags.from, flags.seeds)
        allMet &&= isGoodEnough(result)
        rows.push([
            String(setting.anchors),
            setting.knownHeight ? "known" : "unknown",
            `${setting.offsetM} m`,
            percent(result.located, 1),
            ...[result.p95M, result.leastSquaresP95M].map(metres => `${metres.toFixed(2)} m`),
            String(result.sureAndWrong),
            verdict(isGoodEnough(result)),
        ])
    }
    console.log(`A standing tag and few anchors, emulated\n\n${formatTable(rows)}\n`)
    return allMet
}

function reportSoundSites(): boolean {
    const warnings = Array.from({ length: SOUND_SITES }, (_, i) => flags.from + i).flatMap(seed =>
        runSoundSite(seed, flags.seconds).map(each => `\n  seed ${seed}: ${describeSuspicion(each).message}`),
    )
    const met = warnings.length === 0
    console.log(
        `${SOUND_SITES} sound sites for ${flags.seconds} virtual seconds: ${warnings.length} warnings, ${verdict(met)}${warnings.join("")}`,
    )
    return met
}

if (flags.scenario) printJson(runScenario(flags.from))
else {
    const runs = runRooms()
    const met = [reportFixes(runs)]
    reportWarnings(runs)
    met.push(reportFewAnchors(), flags.seconds === 0 || reportSoundSites())
    process.exitCode = met.every(Boolean) ? 0 : 1
}

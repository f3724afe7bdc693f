// Sites beyond one radio's reach: the fixes in an emulated hall, and what a large site costs the server.
import { simulate } from "../../host/sim/simulate.js"
import { modeOf } from "../../host/site/modes/modes.js"
import { formatTable } from "../../host/text/table.js"
import { figuresOf, hall, TRAVEL_MPS, TRAVELLER } from "./hall.js"
import { costOf, FIXES_PER_SECOND, gridSite } from "./site-size.js"

const LENGTH_M = 200
const FROM_S = 6
const TO_S = FROM_S + (LENGTH_M - 2) / TRAVEL_MPS
const TARGET = { share: 0.9, twoWayM: 0.05, otherM: 0.15, gapS: 1, costRatio: 2 }

const verdict = (met: boolean): string => (met ? "met" : "MISSED")

async function runHall(): Promise<boolean> {
    const rows = [["Mode", "Least share of fixes", "Worst 2D p95", "Traveller's longest gap", "Target"]]
    for (const mode of ["twr-broadcast", "tdoa", "downlink-tdoa"] as const) {
        const site = hall(mode, LENGTH_M, {}, FROM_S)
        const { fixes } = await simulate(site, { seconds: TO_S, channelModel: "ideal" })
        const standing = site.tags
            .filter(({ id }) => id !== TRAVELLER)
            .map(({ id }) => figuresOf(fixes, id, FROM_S, TO_S))
        const share = Math.min(...standing.map(each => each.fixes)) / (site.rateHz! * (TO_S - FROM_S))
        const p95M = Math.max(...standing.map(each => each.p95M))
        const { longestGapS } = figuresOf(fixes, TRAVELLER, FROM_S, TO_S)
        const met =
            share >= TARGET.share &&
            p95M <= (modeOf(site).hasRounds ? TARGET.twoWayM : TARGET.otherM) &&
            longestGapS <= TARGET.gapS
        rows.push([
            mode,
            `${(100 * share).toFixed(0)} %`,
            `${p95M.toFixed(3)} m`,
            `${longestGapS.toFixed(2)} s`,
            verdict(met),
        ])
    }
    console.log(`A hall of ${LENGTH_M} m, emulated on the ideal channel, from ${FROM_S} s after time zero.`)
    console.log(formatTable(rows))
    return rows.every(row => row.at(-1) !== verdict(false))
}

function runCosts(): boolean {
    const rows = [["Mode", "A fix, 8 anchors", "250 anchors", "Ratio", "Without tags, 250 anchors", "Target"]]
    for (const mode of ["twr-broadcast", "tdoa"] as const) {
        const [small, large] = [costOf(gridSite(mode, 4, 2)), costOf(gridSite(mode, 25, 10))]
        const ratio = large.fixUs / small.fixUs
        rows.push([
            mode,
            ...[small, large].map(({ fixUs }) => `${fixUs.toFixed(0)} us`),
            ratio.toFixed(2),
            `${(100 * large.idleShare).toFixed(1)} % of a core`,
            verdict(ratio <= TARGET.costRatio && small.isWhole && large.isWhole),
        ])
    }
    console.log(
        `The server's processor time for a fix, at ${FIXES_PER_SECOND} a second of synthetic records.`,
    )
    console.log(formatTable(rows))
    return rows.every(row => row.at(-1) !== verdict(false))
}

export async function run(): Promise<boolean> {
    const costsMet = runCosts()
    console.log()
    return (await runHall()) && costsMet
}

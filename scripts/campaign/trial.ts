// Runs the location engine through one scenario, with the emulator's model of a radio path's errors.
import { obstructionDb } from "../../host/emulator/air/building.js"
import { RadioPath } from "../../host/emulator/air/radio-path.js"
import { Random } from "../../host/emulator/random.js"
import { distanceM } from "../../host/geometry.js"
import { Locator } from "../../host/location/locator.js"
import type { Fix, Position, Range } from "../../host/location/types.js"
import type { Suspicion } from "../../host/location/watch/suspicion.js"
import type { Scenario } from "./scenario.js"

export interface Counts {
    /** One for each round. */
    places: number
    fixes: number
    sureAndWrong: number
    /** Those of them that came while no warning stood. */
    unwarned: number
}

export interface Outcome extends Counts {
    /** What the run's warnings say of the mistake: just it, it among candidates, something else, or nothing. */
    verdict: "named" | "candidate" | "other" | "silent"
    suspicions: Suspicion[]
}

const ROUND_S = 0.1
const SPEED_M_PER_S = 1
const REST_S = 2
/** A path's noise is given for one timestamp, and this much of it is left in a double-sided range. */
const NOISE_IN_RANGE = Math.sqrt(6) / 4
const RX_POWER_DBM = -82

export const horizontalErrorM = (fix: Fix, [x, y]: Position): number => Math.hypot(fix.x - x, fix.y - y)

export function isSureAndWrong(fix: Fix, truth: Position): boolean {
    return horizontalErrorM(fix, truth) > Math.max(1, 3 * fix.sigmaM)
}

/** The tag's place at each round, without end. */
function* walk(waypoints: readonly Position[]): Generator<Position, never> {
    for (let i = 0; ; i++) {
        const [from, to] = [waypoints[i % waypoints.length], waypoints[(i + 1) % waypoints.length]]
        const walkS = distanceM(from, to) / SPEED_M_PER_S
        for (let timeS = 0; timeS < walkS + REST_S; timeS += ROUND_S) {
            const share = timeS < walkS ? timeS / walkS : 1
            yield [from[0] + share * (to[0] - from[0]), from[1] + share * (to[1] - from[1]), from[2]]
        }
    }
}

/** Gives the ranges of a round, in the order of the anchors. */
function radioOf(scenario: Scenario): (timeS: number, tag: Position) => Range[] {
    const { seed, actual, offsetsM, walls, blinks, hasPowers, mistake, faulty, stuckS } = scenario
    const random = new Random(seed, "noise")
    const paths = actual.map((_, i) => new RadioPath("measured", seed, String(i)))
    let last: Range[] | undefined
    return (timeS, tag) =>
        (last = actual.map((position, anchor): Range => {
            if (last && mistake === "stuck" && anchor === faulty[0] && timeS > stuckS)
                return { ...last[anchor], timeS }
            const blocked = obstructionDb({ walls }, position, tag) > 0
            const { extraM, stampNoiseM, gapDb, gapJitterDb } = paths[anchor].errors(position, tag, blocked)
            const noiseM = stampNoiseM * (blinks ? 1 : NOISE_IN_RANGE) * random.normal()
            const rangeM =
                Math.round(1000 * (distanceM(position, tag) + offsetsM[anchor] + extraM + noiseM)) / 1000
            const fpPowerDbm = RX_POWER_DBM - gapDb - gapJitterDb * random.normal()
            return { timeS, anchor, rangeM, ...(hasPowers && { rxPowerDbm: RX_POWER_DBM, fpPowerDbm }) }
        }))
}

export function runTrial(scenario: Scenario, seconds: number): Outcome {
    const { listed, waypoints, knownHeight, blinks } = scenario
    const anchors = listed.map((position, id) => ({ id, position }))
    const locator = new Locator(anchors, { heightM: knownHeight ? waypoints[0][2] : undefined })
    const [path, radio] = [walk(waypoints), radioOf(scenario)]
    const counts = { places: Math.round(seconds / ROUND_S), fixes: 0, sureAndWrong: 0, unwarned: 0 }
    for (let round = 0; round < counts.places; round++) {
        const [timeS, truth] = [round * ROUND_S, path.next().value]
        const ranges = radio(timeS, truth)
        const fix = blinks
            ? locator.addBlink(
                  timeS,
                  ranges.map(range => ({ ...range, pseudorangeM: range.rangeM })),
              )
            : locator.addRound(ranges)
        if (!fix) continue
        counts.fixes++
        if (!isSureAndWrong(fix, truth)) continue
        counts.sureAndWrong++
        if (locator.watch.suspicions().length === 0) counts.unwarned++
    }
    const suspicions = locator.watch.summary()
    return { ...counts, verdict: verdictOf(suspicions, scenario.faulty), suspicions }
}

function verdictOf(suspicions: readonly Suspicion[], faulty: readonly number[]): Outcome["verdict"] {
    if (suspicions.length === 0) return "silent"
    const right = suspicions.filter(
        ({ anchors }) => faulty.length > 0 && faulty.every(id => anchors.includes(id)),
    )
    if (right.some(({ kind, anchors }) => kind !== "unclear" && anchors.length === faulty.length))
        return "named"
    return right.length > 0 ? "candidate" : "other"
}

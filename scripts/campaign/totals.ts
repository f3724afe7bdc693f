// The campaign's runs, and their sums.
import type { Suspicion } from "../../host/location/watch/suspicion.js"
import { type Scenario, scenarioOf } from "./scenario.js"
import { type Counts, type Outcome, runTrial } from "./trial.js"

export interface Run extends Outcome {
    scenario: Scenario
}

/** With so many anchors or more, at most this share of fixes may be sure and wrong without a warning. */
export const SAFE_ANCHORS = 5
const MAX_UNWARNED = 0.01
const RUN_S = 30

export function runScenario(seed: number): Run {
    const scenario = scenarioOf(seed)
    return { scenario, ...runTrial(scenario, RUN_S) }
}

/** The warnings that a seed's room raises without its mistake, while a tag walks about in it. */
export function runSoundSite(seed: number, seconds: number): Suspicion[] {
    return runTrial(scenarioOf(seed, { mistake: "none", walks: true }), seconds).suspicions
}

/** The runs by their number of anchors, ascending. */
export function groupsOf(runs: readonly Run[]): [anchors: number, runs: Run[]][] {
    const counts = [...new Set(runs.map(run => run.scenario.listed.length))].sort((a, b) => a - b)
    return counts.map(count => [count, runs.filter(run => run.scenario.listed.length === count)])
}

export function totalOf(runs: readonly Counts[]): Counts {
    const sum = (name: keyof Counts): number => runs.reduce((total, run) => total + run[name], 0)
    return {
        places: sum("places"),
        fixes: sum("fixes"),
        sureAndWrong: sum("sureAndWrong"),
        unwarned: sum("unwarned"),
    }
}

export const isSafeEnough = ({ unwarned, fixes }: Counts): boolean => unwarned <= MAX_UNWARNED * fixes

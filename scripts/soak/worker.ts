// A process that runs the trials it is sent, one at a time.
import { messageOf } from "../../host/errors.js"
import type { Site } from "../../host/site/site.js"
import { changeTrial } from "./change-trial.js"
import { enduranceTrial, faultTrial } from "./trials.js"

export type Trial = { seed: number } | { changeSeed: number } | { mode: Site["mode"]; seconds: number }

function run(trial: Trial): Promise<string[]> {
    if ("changeSeed" in trial) return changeTrial(trial.changeSeed)
    return "seed" in trial ? faultTrial(trial.seed) : enduranceTrial(trial.mode, trial.seconds)
}

process.on("message", async (trial: Trial) => {
    process.send!(await run(trial).catch((error: unknown) => [messageOf(error)]))
})

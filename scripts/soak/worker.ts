// A process that runs the trials it is sent, one at a time.
import { messageOf } from "../../host/errors.js"
import type { Site } from "../../host/site/site.js"
import { enduranceTrial, faultTrial } from "./trials.js"

export type Trial = { seed: number } | { mode: Site["mode"]; seconds: number }

process.on("message", async (trial: Trial) => {
    const running = "seed" in trial ? faultTrial(trial.seed) : enduranceTrial(trial.mode, trial.seconds)
    process.send!(await running.catch((error: unknown) => [messageOf(error)]))
})

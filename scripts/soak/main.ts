// `npm run soak`: hundreds of random sites under random faults, random changes of a site, and a virtual hour in each mode.
import { fork } from "node:child_process"
import { availableParallelism } from "node:os"
import { Command, Option } from "commander"
import { numberBetween } from "../../host/cli/options.js"
import { loadVm } from "../../host/emulator/board/vm.js"
import { loadImages } from "../../host/images/images.js"
import { MODES } from "../../host/site/modes/names.js"
import { Progress } from "../../host/text/progress.js"
import { note, printJson } from "../../host/text/terminal.js"
import { scenarioOf } from "./scenario.js"
import type { Trial } from "./worker.js"

const whole = (least: number): ((text: string) => number) => numberBetween(least, 2 ** 31, { whole: true })
const flags = new Command("npm run soak --")
    .option("--from <seed>", "the first seed", whole(0), 1)
    .option("--seeds <count>", "how many random sites to run", whole(0), 300)
    .option("--changes <count>", "how many random changes to apply, each with a power cut", whole(0), 200)
    .option("--seconds <virtual>", "the length of each long run; 0 for none", whole(0), 3600)
    .addOption(new Option("--mode <mode>", "make the long run in this mode alone").choices(MODES))
    .option("--jobs <count>", "processes", numberBetween(1, 64, { whole: true }), availableParallelism())
    .option("--site", "print the first seed's site file, for uwb sim, and run nothing")
    .parse()
    .opts<{
        from: number
        seeds: number
        changes: number
        seconds: number
        mode?: (typeof MODES)[number]
        jobs: number
        site?: true
    }>()

function repeatCommand(trial: Trial): string {
    if ("changeSeed" in trial)
        return `npm run soak -- --from ${trial.changeSeed} --seeds 0 --changes 1 --seconds 0`
    return "seed" in trial
        ? `npm run soak -- --from ${trial.seed} --seeds 1 --changes 0 --seconds 0`
        : `npm run soak -- --seeds 0 --changes 0 --seconds ${trial.seconds} --mode ${trial.mode}`
}

/** Takes trials off the list until it is empty. A worker that dies fails its trial, and is replaced. */
async function work(waiting: Trial[], done: (trial: Trial, complaints: string[]) => void): Promise<void> {
    while (waiting.length) {
        const worker = fork(new URL("worker.ts", import.meta.url))
        await new Promise<void>(resolve => {
            let trial: Trial | undefined
            const next = (): void => {
                trial = waiting.shift()
                if (trial) worker.send(trial)
                else worker.disconnect()
            }
            worker.on("message", (complaints: string[]) => {
                done(trial!, complaints)
                next()
            })
            worker.on("exit", (code, signal) => {
                if (trial) done(trial, [`the process ended with ${signal ?? code}`])
                resolve()
            })
            next()
        })
    }
}

async function soak(): Promise<void> {
    const modes = MODES.filter(mode => flags.seconds && mode === (flags.mode ?? mode))
    const trials: Trial[] = [
        ...modes.map(mode => ({ mode, seconds: flags.seconds })),
        ...Array.from({ length: flags.seeds }, (_, i) => ({ seed: flags.from + i })),
        ...Array.from({ length: flags.changes }, (_, i) => ({ changeSeed: flags.from + i })),
    ]
    await Promise.all([loadVm(), loadImages()])
    const progress = new Progress("soak")
    const waiting = [...trials]
    let finished = 0
    let failed = 0
    const done = (trial: Trial, complaints: string[]): void => {
        if (complaints.length) {
            failed++
            progress.done()
            console.log([`FAILED: ${repeatCommand(trial)}`, ...complaints].join("\n  "))
        }
        progress.update(++finished / trials.length, `${failed} failed`)
    }
    await Promise.all(Array.from({ length: flags.jobs }, () => work(waiting, done)))
    progress.done()
    console.log(
        `${flags.seeds} seeds and ${flags.changes} changes from ${flags.from}, and ${modes.length} runs of ${flags.seconds} virtual seconds: ` +
            (failed ? `${failed} failed` : "all passed"),
    )
    process.exitCode = failed ? 1 : 0
}

if (flags.site) {
    const { site, cpu, filter } = scenarioOf(flags.from)
    printJson(site)
    note(
        `Run it with: uwb sim FILE --seed ${flags.from} --cpu ${cpu} --filter ${filter} --channel-model ideal`,
    )
} else await soak()

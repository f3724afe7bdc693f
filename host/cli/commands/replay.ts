// `uwb replay`: the fixes of a recording, worked out again from its raw records.
import type { Command } from "commander"
import { lazily } from "../lazily.js"
import { addLocatingOptions, heightRangeOption, smoothOption } from "../locating-options.js"

export function register(program: Command): void {
    const command = program
        .command("replay")
        .description("work out a recording's fixes again, as CSV")
        .argument("<file.mcap>", "what uwb serve --record wrote")
        .option("--site <site.json>", "a corrected site, in place of the recorded one")
        .option("--out <file.csv>", "write the fixes here instead of to standard output")
        .option("--json", "print a summary as JSON instead of the fixes")
    addLocatingOptions(command)
        .addOption(smoothOption())
        .addOption(
            heightRangeOption("bounds on z in metres for every tag without a height, in place of the site's"),
        )
        .action(lazily(() => import("../actions/replay.js")))
}

// `uwb replay`: the fixes of a recording, worked out again from its raw records.
import { type Command, Option } from "commander"
import { InputError } from "../../errors.js"
import { HTTP_FLAGS } from "../../server/outputs/table.js"
import { lazily } from "../lazily.js"
import { addLocatingOptions, heightRangeOption, smoothOption } from "../locating-options.js"
import { optionOf } from "../output-options.js"

export function register(program: Command): void {
    const command = program
        .command("replay")
        .description("work out a recording's fixes again, as CSV or on the map")
        .argument("<file.mcap>", "the file or the folder that uwb serve --record wrote")
        .option("--site <site.json>", "a corrected site, in place of the recorded one")
        .option("--out <file.csv>", "write the fixes here instead of to standard output")
        .option("--json", "print a summary as JSON instead of the fixes")
        .addOption(
            new Option("--serve", "play it on the map and in the API").conflicts(["out", "json", "smooth"]),
        )
    const httpOptions = HTTP_FLAGS.map(optionOf)
    for (const option of httpOptions) command.addOption(option)
    const print = lazily(() => import("../actions/replay.js"))
    const play = lazily(() => import("../actions/replay-serve.js"))
    addLocatingOptions(command)
        .addOption(smoothOption())
        .addOption(
            heightRangeOption("bounds on z in metres for every tag without a height, in place of the site's"),
        )
        .action((path: string, flags: { serve?: boolean; site?: string }) => {
            if (flags.serve) return play(path, flags)
            const idle = httpOptions.find(
                option => command.getOptionValueSource(option.attributeName()) === "cli",
            )
            if (idle) throw new InputError(`${idle.long}: only --serve uses it. Add that, or leave it out.`)
            return print(path, flags)
        })
}

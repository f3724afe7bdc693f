// `uwb init`: a first site file.
import { type Command, Option } from "commander"
import { MAX_ANCHORS } from "../../site/limits.js"
import { MAX_TAGS } from "../../site/limits.js"
import { lazily } from "../lazily.js"
import { modeOption, numberBetween, radioOption } from "../options.js"

export function register(program: Command): void {
    program
        .command("init")
        .description("write a first site file")
        .argument("[site.json]", "the file to write", "site.json")
        .option("--name <text>", "the site's name", "My site")
        .option("--anchors <n>", "how many anchors", numberBetween(1, MAX_ANCHORS, { whole: true }), 4)
        .option("--tags <n>", "how many tags", numberBetween(0, MAX_TAGS, { whole: true }), 1)
        .addOption(modeOption("how tags are located").default("twr"))
        .addOption(radioOption("the radio's profile").default("long-range"))
        .addOption(
            new Option(
                "--robot",
                "the anchors have only power, and each tag reports on its robot's USB port; the mode is then twr-broadcast by default",
            ).implies({ mode: "twr-broadcast" }),
        )
        .option("--force", "replace the file if it exists")
        .option("--json", "print the file's path as JSON")
        .action(lazily(() => import("../actions/init.js")))
}

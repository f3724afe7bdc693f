import { type Command, Option } from "commander"
import { lazily } from "../lazily.js"
import { addGatewayOptions, addLinkOptions } from "../rig-options.js"

export function register(program: Command): void {
    const command = program
        .command("apply")
        .description("bring the settings of running boards up to the site file")
        .argument("<site>", "the site file")
    addGatewayOptions(addLinkOptions(command))
        .option("--dry-run", "say which nodes would change, and change none")
        .addOption(
            new Option(
                "--tune",
                "find the boards' cpuFactor by trial, and write it into the site file",
            ).conflicts("dryRun"),
        )
        .option("--json", "print the result as JSON")
        .action(lazily(() => import("../actions/apply.js")))
}

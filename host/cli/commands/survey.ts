import { type Command, Option } from "commander"
import { lazily } from "../lazily.js"
import { addSessionOptions } from "../rig-options.js"

export function register(program: Command): void {
    const command = program.command("survey").description("find or check anchor positions from their ranges")
    addSessionOptions(command, "survey these afresh although they have a position")
        .addOption(
            new Option("--afresh", "survey all nodes afresh, taking their positions as rough").conflicts(
                "nodes",
            ),
        )
        .addOption(
            new Option(
                "--links",
                "keep every position, and measure only the links between the nodes",
            ).conflicts(["nodes", "afresh", "delays", "mirror"]),
        )
        .option("--mirror", "take the mirror image, where the given positions leave that open")
        .option("--delays", "also solve, roughly, for the antenna delays that the site does not give")
        .option("--write", "put the positions and the links into the site file")
        .action(lazily(() => import("../actions/survey.js")))
}

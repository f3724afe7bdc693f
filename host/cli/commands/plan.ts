// `uwb plan`: a site's schedule, the air that it uses, the tags' battery life, and its coverage.
import type { Command } from "commander"
import { lazily } from "../lazily.js"
import { addBoardKindOptions, modeOption, numberBetween, radioOption } from "../options.js"

export function register(program: Command): void {
    const command = program
        .command("plan")
        .description("print a site's schedule, the air it uses and the tags' battery life")
        .argument("<site.json>", "the site file")
        .addOption(modeOption())
        .addOption(radioOption())
    addBoardKindOptions(command, "speed of the boards, if the site gives no cpuFactor")
        .option("--battery <mAh>", "capacity of a tag's battery", numberBetween(1, 1e6), 1000)
        .option("--plot <file.svg>", "draw where a tag would be located, and how well")
        .option("--json", "print the plan as JSON")
        .action(lazily(() => import("../actions/plan.js")))
}

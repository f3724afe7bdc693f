import type { Command } from "commander"
import { lazily } from "../lazily.js"
import { repeated } from "../options.js"
import { listenOption } from "../rig-options.js"

export function register(program: Command): void {
    program
        .command("doctor")
        .description("say what each attached board is, and what is wrong with it")
        .argument(
            "[site]",
            "a site file to compare the boards' settings with; its nodes without a link are asked by radio",
        )
        .option("--port <path>", "only this serial port; may be repeated", repeated)
        .addOption(listenOption())
        .option("--report <file>", "write all that a bug report needs, without secrets, as JSON")
        .option("--json", "print the result as JSON")
        .action(lazily(() => import("../actions/doctor.js")))
}

import type { Command } from "commander"
import { lazily } from "../lazily.js"
import { repeated } from "../options.js"
import { listenOption, refusedGatewaysOption } from "../rig-options.js"

const NEEDS_PORTS =
    "doctor questions each board's runtime over its cable, and a gateway passes on only records, logs and commands. " +
    "Stop the gateway and run uwb doctor on its computer, or test the boards from here with uwb hil --gateways."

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
        .addOption(refusedGatewaysOption(NEEDS_PORTS))
        .option("--report <file>", "write all that a bug report needs, without secrets, as JSON")
        .option("--json", "print the result as JSON")
        .action(lazily(() => import("../actions/doctor.js")))
}

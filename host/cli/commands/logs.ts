// `uwb logs`: what the attached boards print.
import type { Command } from "commander"
import { lazily } from "../lazily.js"
import { numberBetween, repeated } from "../options.js"
import { addGatewayOptions } from "../rig-options.js"

export function register(program: Command): void {
    const command = program
        .command("logs")
        .description("show the log of each attached board, with exceptions as TypeScript lines")
        .argument("[site]", "a site file, for the nodes' names")
        .option("--port <path>", "only this serial port; may be repeated", repeated)
    addGatewayOptions(command)
        .option("--seconds <n>", "stop by itself after this long", numberBetween(0.001, 1e9))
        .option("--records", "show every record, and not only notices and the hellos that change")
        .option("--redact", "hide network names and addresses, for a log that others will read")
        .option("--json", "print each entry as a line of JSON")
        .action(lazily(() => import("../actions/logs.js")))
}

// `uwb serve`: the live server.
import type { Command } from "commander"
import { OUTPUTS } from "../../server/outputs/table.js"
import { lazily } from "../lazily.js"
import { addLocatingOptions } from "../locating-options.js"
import { numberBetween } from "../options.js"
import { optionOf } from "../output-options.js"
import { addRigOptions } from "../rig-options.js"

export function register(program: Command): void {
    const command = program
        .command("serve")
        .description("locate the site's tags live: a map, an API, MQTT and recordings")
        .argument("<site.json>", "the site file")
    for (const { flags } of OUTPUTS) for (const flag of flags) command.addOption(optionOf(flag))
    command.option("--seconds <n>", "stop by itself after this long", numberBetween(0.001, 1e9))
    addLocatingOptions(addRigOptions(command)).action(lazily(() => import("../actions/serve.js")))
}

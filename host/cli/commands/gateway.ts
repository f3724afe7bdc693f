// `uwb gateway`: this computer's boards, for servers elsewhere.
import type { Command } from "commander"
import { lazily } from "../lazily.js"
import { numberBetween } from "../options.js"
import { addLinkOptions, gatewayTopicOption, uplinkOption } from "../rig-options.js"

export function register(program: Command): void {
    const command = program
        .command("gateway")
        .description("pass this computer's boards to servers elsewhere, through an MQTT broker")
        .argument("<site>", "the site file")
        .requiredOption("--mqtt <url>", "the broker, such as mqtt://192.168.1.20")
        .option("--name <name>", "what servers call this gateway (default: the computer's name)")
        .addOption(gatewayTopicOption())
    addLinkOptions(command)
        .addOption(uplinkOption())
        .option("--seconds <n>", "stop by itself after this long", numberBetween(0.001, 2e6))
        .action(lazily(() => import("../actions/gateway.js")))
}

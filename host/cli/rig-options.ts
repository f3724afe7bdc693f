// The options that choose a rig, and those that `hil`, `calibrate` and `survey` add to them.
import { type Command, InvalidArgumentError, Option } from "commander"
import { InputError } from "../errors.js"
import type { GatewayChoice, ListenAddress } from "../rig/rig.js"
import { addEmulationOptions, numberBetween } from "./options.js"

function parseListen(text: string): ListenAddress {
    const [, bracketed, plain, port] = /^(?:\[([\da-f:.]+)\]|([\w.-]+))(?::(\d{1,5}))?$/i.exec(text) ?? []
    const host = bracketed ?? plain
    if (!host || /^\d+$/.test(host) || Number(port) > 65535)
        throw new InvalidArgumentError("Give an address of this computer, like 192.168.1.5 or 0.0.0.0:7510.")
    return { host, port: port === undefined ? undefined : Number(port) }
}

/** An empty list stands for `none`. */
function parsePort(text: string, earlier?: string[]): string[] {
    const isNone = text === "none"
    if (earlier && isNone !== (earlier.length === 0))
        throw new InvalidArgumentError("Give either --port none or the boards' ports, not both.")
    return isNone ? [] : [...(earlier ?? []), text]
}

export function uplinkOption(): Option {
    return new Option("--uplink <link>", "how anchors report, in place of the site's").choices([
        "serial",
        "wifi",
        "none",
    ])
}

export function listenOption(): Option {
    return new Option(
        "--listen <host[:port]>",
        "where to accept nodes on WiFi (default: every address, on the site's port)",
    ).argParser(parseListen)
}

export function addLinkOptions(command: Command): Command {
    return command
        .option(
            "--port <path>",
            "a board's serial port; repeat it for more, or give none (default: every port that may be a board)",
            parsePort,
        )
        .addOption(listenOption())
}

export function gatewayTopicOption(): Option {
    return new Option(
        "--gateway-topic <topic>",
        "what the gateways' topics begin with (default: uwb-gateways/ and the site's name)",
    )
}

export function addGatewayOptions(command: Command): Command {
    return command
        .option("--gateways <url>", "use the boards that uwb gateway passes to this MQTT broker")
        .addOption(gatewayTopicOption())
        .hook("preAction", () => {
            const { gateways, gatewayTopic } = command.opts<GatewayChoice>()
            if (gatewayTopic !== undefined && gateways === undefined)
                throw new InputError("--gateway-topic: only --gateways uses it. Add that, or leave it out.")
        })
}

/** For a command that cannot work through gateways: `--gateways` is refused with `why`, and not as an unknown option. */
export function refusedGatewaysOption(why: string): Option {
    return new Option("--gateways <url>").hideHelp().argParser(() => {
        throw new InputError(`--gateways: ${why}`)
    })
}

export function addRigOptions(command: Command): Command {
    addGatewayOptions(addLinkOptions(command))
        .addOption(uplinkOption())
        .option("--emulate", "use emulated boards")
    return addEmulationOptions(command)
}

export function addSessionOptions(command: Command, nodesHelp: string): Command {
    return addRigOptions(command)
        .argument("<site>", "the site file")
        .option("--nodes <ids>", `${nodesHelp}, like 1,2,201`, parseIds)
        .option("--exchanges <n>", "for each pair and direction", numberBetween(3, 1000, { whole: true }))
        .option("--json", "print the result as JSON")
}

function parseIds(text: string, earlier: number[] = []): number[] {
    if (!/^\s*\d+([\s,]+\d+)*\s*$/.test(text))
        throw new InvalidArgumentError("Give node ids with commas between them, like 1,2,201.")
    return [...new Set([...earlier, ...text.match(/\d+/g)!.map(Number)])]
}

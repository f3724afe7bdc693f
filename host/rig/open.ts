// Chooses between real and emulated boards, and loads only the kind that is chosen.
import type { ChannelModel } from "../emulator/air/radio-path.js"
import { InputError } from "../errors.js"
import type { BoardKind } from "../site/board-kinds.js"
import type { Site } from "../site/site.js"
import type { GatewayChoice, ListenAddress, Rig, RigOptions } from "./rig.js"

export interface RigChoice extends BoardKind, GatewayChoice {
    emulate?: boolean
    seed?: number
    channelModel?: ChannelModel
    /** Left out: every port that may be a board. Empty: none. */
    port?: string[]
    listen?: ListenAddress
    uplink?: Site["uplink"]
}

/** Nothing is opened or powered until `start`. The site's key is looked for beside `sitePath`. */
export async function openRig(
    given: Site,
    sitePath: string,
    flags: RigChoice,
    options: RigOptions = {},
): Promise<Rig> {
    const site = { ...given, uplink: flags.uplink ?? given.uplink }
    if (!flags.emulate) {
        const { RealRig } = await import("./real.js")
        const { port: ports, listen, gateways, gatewayTopic } = flags
        return new RealRig(site, sitePath, { ...options, ports, listen, gateways, gatewayTopic })
    }
    if (flags.gateways !== undefined)
        throw new InputError("--gateways is for real boards. Leave it out, or leave out --emulate.")
    if (flags.port || flags.listen)
        throw new InputError(
            "--port and --listen are for real boards. Leave them out, or leave out --emulate.",
        )
    const { EmulatedRig } = await import("./emulated.js")
    const { seed, channelModel, cpu, quirks } = flags
    return EmulatedRig.create(site, { ...options, seed, channelModel, cpu, quirks, source: sitePath })
}

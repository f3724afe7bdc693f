import { type Command, Option } from "commander"
import { FILTERS, METHODS } from "../location/types.js"

/** How measurements become fixes. Neither has a default here: a replay takes the recording's. */
export function addLocatingOptions(command: Command): Command {
    return command
        .addOption(
            new Option(
                "--filter <filter>",
                "none solves each round or blink alone (default: tracker)",
            ).choices(FILTERS),
        )
        .addOption(
            new Option(
                "--method <method>",
                "thesis is least squares after the 12 dB rule, unfiltered unless asked",
            ).choices(METHODS),
        )
}

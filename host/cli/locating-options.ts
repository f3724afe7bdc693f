import { type Command, InvalidArgumentError, Option } from "commander"
import { FILTERS, type HeightRange, METHODS } from "../location/types.js"

/** As in a site file. */
const MAX_HEIGHT_M = 1e7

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

/** Gives `smooth`. It needs the tracker, and only the command can tell whether that is in use. */
export function smoothOption(): Option {
    return new Option("--smooth", "improve each fix by the measurements that follow it; needs the tracker")
}

/** Gives `heightRange`. */
export function heightRangeOption(
    description = "the lowest and highest z that a tag can have, in metres",
): Option {
    return new Option("--height-range <low,high>", description).argParser(parseHeightRange)
}

function parseHeightRange(text: string): HeightRange {
    const heights = text.split(",").map(part => (part.trim() === "" ? NaN : Number(part)))
    if (heights.length !== 2 || !heights.every(height => Math.abs(height) <= MAX_HEIGHT_M))
        throw new InvalidArgumentError("Give two heights in metres with a comma between them, such as 0,2.5.")
    const [low, high] = heights
    if (low > high) throw new InvalidArgumentError(`Put the lower height first: ${high},${low}.`)
    return [low, high]
}

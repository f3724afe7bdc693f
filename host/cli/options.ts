import { type Command, InvalidArgumentError, Option } from "commander"

/** A parser for a numeric option, which refuses what is not a number from `min` to `max`. */
export function numberBetween(min: number, max: number, { whole = false } = {}): (text: string) => number {
    return text => {
        const value = text.trim() === "" ? NaN : Number(text)
        if (value >= min && value <= max && (!whole || Number.isInteger(value))) return value
        throw new InvalidArgumentError(`Give a ${whole ? "whole " : ""}number from ${min} to ${max}.`)
    }
}

/** What `addEmulationOptions` parses. */
export interface EmulationFlags {
    seed: number
    channelModel: "ideal" | "measured"
    cpu: "nominal" | "slow"
}

/** The options of every command that can run emulated boards. */
export function addEmulationOptions(command: Command): Command {
    return command
        .option(
            "--seed <n>",
            "seed of everything random in the emulator",
            numberBetween(0, 2 ** 32 - 1, { whole: true }),
            1,
        )
        .addOption(
            new Option("--channel-model <model>", "errors of the emulated air")
                .choices(["ideal", "measured"])
                .default("measured"),
        )
        .addOption(
            new Option("--cpu <speed>", "speed of the emulated boards")
                .choices(["nominal", "slow"])
                .default("nominal"),
        )
}

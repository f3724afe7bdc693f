import { type Command, InvalidArgumentError, Option } from "commander"
import { RADIO_PROFILES } from "../site/radio.js"
import { MODES } from "../site/schema.js"

/** A parser for a numeric option, which refuses what is not a number from `min` to `max`. */
export function numberBetween(min: number, max: number, { whole = false } = {}): (text: string) => number {
    return text => {
        const value = text.trim() === "" ? NaN : Number(text)
        if (value >= min && value <= max && (!whole || Number.isInteger(value))) return value
        throw new InvalidArgumentError(`Give a ${whole ? "whole " : ""}number from ${min} to ${max}.`)
    }
}

const IN_PLACE = "in place of the site's"

export function modeOption(description = IN_PLACE): Option {
    return new Option("--mode <mode>", description).choices(MODES)
}

export function radioOption(description = IN_PLACE): Option {
    return new Option("--radio <profile>", description).choices(Object.keys(RADIO_PROFILES))
}

export function cpuOption(description: string): Option {
    return new Option("--cpu <speed>", description).choices(["nominal", "slow"]).default("nominal")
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
        .addOption(cpuOption("speed of the emulated boards"))
}

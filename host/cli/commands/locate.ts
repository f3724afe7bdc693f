// `uwb locate`: fixes from anyone's ranges, time differences or times of arrival.
import { type Command, InvalidArgumentError, Option } from "commander"
import {
    ACCELERATION_UNITS,
    ARRIVAL_UNITS,
    DEFAULT_WINDOW_S,
    IMU_COLUMNS,
    LENGTH_UNITS,
    MEASUREMENT_COLUMNS,
    TIME_UNITS,
    TURN_UNITS,
} from "../../tables/defaults.js"
import { lazily } from "../lazily.js"
import { addLocatingOptions, heightRangeOption, smoothOption } from "../locating-options.js"
import { numberBetween } from "../options.js"

export function register(program: Command): void {
    const command = program
        .command("locate")
        .description("turn a log of ranges, time differences or times of arrival into fixes")
        .argument(
            "<file>",
            "a table such as time_s,anchor,range_m, or the serial log of a DWM1001, arduino-dw1000 or Makerfabs tag; - for standard input",
        )
        .option(
            "--anchors <file>",
            "a table of anchor,x_m,y_m,z_m, or a site file; a DWM1001's log needs none",
        )
        .option("--recording <name>", "which layout, if the anchors have a recording column")
        .option(
            "--height <z>",
            "the tags' known z in metres; without it fixes are 3D",
            numberBetween(-1e4, 1e4),
        )
        .addOption(heightRangeOption().conflicts("height"))
    addLocatingOptions(command)
        .addOption(smoothOption())
        .option(
            "--window <seconds>",
            "the longest stretch of rows in one fix",
            numberBetween(0, 60),
            DEFAULT_WINDOW_S,
        )
        .option(
            "--column <ours=yours>",
            "read a column under another name, such as tag=site; repeatable",
            columnAmong(MEASUREMENT_COLUMNS),
        )
        .addOption(unitOption("--length-unit", "the ranges", LENGTH_UNITS))
        .addOption(unitOption("--anchor-unit", "the anchors' positions", LENGTH_UNITS))
        .addOption(unitOption("--time-unit", "the times", TIME_UNITS))
        .addOption(unitOption("--arrival-unit", "the times of arrival, or their differences", ARRIVAL_UNITS))
        .option("--rate <hz>", "rounds a second, for a log without times", numberBetween(0.001, 10_000))
        .option(
            "--imu <file>",
            "a table of the tag's accelerations and turn rates, to carry the position through outages",
        )
        .option("--imu-column <ours=yours>", "the same as --column, for that table", columnAmong(IMU_COLUMNS))
        .addOption(unitOption("--accel-unit", "its accelerations", ACCELERATION_UNITS))
        .addOption(unitOption("--gyro-unit", "its turn rates", TURN_UNITS))
        .option("--out <file.csv>", "write the fixes here instead of to standard output")
        .option("--plot <file.svg>", "draw the anchors, the tracks and the distribution of the error")
        .option("--json", "print a summary as JSON instead of the fixes")
        .action(lazily(() => import("../actions/locate.js")))
}

function unitOption(flag: string, what: string, units: readonly string[]): Option {
    return new Option(`${flag} <unit>`, `the unit of ${what}`).choices(units)
}

function columnAmong(
    names: readonly string[],
): (text: string, renamed?: Map<string, string>) => Map<string, string> {
    return (text, renamed = new Map()) => {
        const [, ours, yours] = /^(\w+)=(.+)$/.exec(text) ?? []
        if (names.includes(ours)) return renamed.set(ours, yours)
        throw new InvalidArgumentError(`Give OURS=YOURS, where OURS is one of ${names.join(", ")}.`)
    }
}

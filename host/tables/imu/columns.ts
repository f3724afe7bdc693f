// The columns of an IMU's table, under the names and in the units that other systems give them.
import { GRAVITY_MPS2 } from "../../location/fusion/readings.js"
import type { AccelerationUnit, IMU_COLUMNS, TurnUnit } from "../defaults.js"
import { type Meaning, names } from "../headings.js"
import { DEVICE_MEANING, MEASUREMENT_MEANINGS } from "../meanings.js"
import { unit, type Unit } from "../units.js"

export type ImuColumn = (typeof IMU_COLUMNS)[number]

export const ACCELERATION_COLUMNS = ["ax_mps2", "ay_mps2", "az_mps2"] as const
export const TURN_COLUMNS = ["gx_radps", "gy_radps", "gz_radps"] as const

/** As in "/s", "_s", "ps", " per second" and " s^-1". */
const A_SECOND = String.raw`(([/_ ]|[_ ]?per[_ ]?|p)?s(ec|econd)?|[ .·*]?s\^?[-−]1)`

export const ACCELERATIONS: Record<AccelerationUnit, Unit> = {
    mps2: unit("m/s²", 1, String.raw`m([/_ .·*]|[_ ]?per[_ ]?|p)?s(ec)?((\^|\*\*|_)?[-−]?2|[/_]?s)`),
    g: unit("g", 1 / GRAVITY_MPS2, "gs?"),
    mg: unit("thousandths of g", 1000 / GRAVITY_MPS2, "mg|millig"),
}

export const TURNS: Record<TurnUnit, Unit> = {
    radps: unit("radians a second", 1, `rad(ians?)?${A_SECOND}?`),
    dps: unit("degrees a second", 180 / Math.PI, `dps|(deg(rees?)?|°|o)${A_SECOND}?`),
}

const PREFIX = "(field)?(imu|sensor|raw)?"

const along = (stem: string, axis: string): RegExp[] =>
    names(`${PREFIX}((${stem})${axis}|${axis}(${stem}))(axis)?`)

const acceleration = (axis: string): Meaning => ({
    what: `the acceleration along ${axis}`,
    // Phones give their "linear" acceleration without gravity, but ROS gives it with.
    names: [
        ...along("a|acc|accl|accel|acceleration|accelerometer", axis),
        ...along("lin(ear)?acc(el|eleration)?", axis),
    ],
    units: ACCELERATIONS,
})

const turn = (axis: string): Meaning => ({
    what: `the turn rate about ${axis}`,
    names: [
        ...along("gyr|gyro|gyroscope|ang(ular)?(vel|velocity|rate|speed)|(turn|rotation)rate", axis),
        ...along("g|w|ω|omega", axis),
    ],
    units: TURNS,
})

export const IMU_MEANINGS: Record<ImuColumn, Meaning> = {
    time_s: MEASUREMENT_MEANINGS.time_s,
    tag: { what: "the tag", names: [...MEASUREMENT_MEANINGS.tag.names, ...DEVICE_MEANING.names] },
    ax_mps2: acceleration("x"),
    ay_mps2: acceleration("y"),
    az_mps2: acceleration("z"),
    gx_radps: turn("x"),
    gy_radps: turn("y"),
    gz_radps: turn("z"),
}

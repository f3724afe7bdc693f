// What `uwb --help` quotes, apart from the work that is slow to load.

export const DEFAULT_WINDOW_S = 0.1
export const MEASUREMENT_COLUMNS = [
    "time_s",
    "tag",
    "anchor",
    "range_m",
    "anchor_a",
    "anchor_b",
    "tdoa_m",
    "arrival",
    "blink",
    "rx_power_dbm",
    "fp_power_dbm",
    "true_x_m",
    "true_y_m",
    "true_z_m",
] as const

export const IMU_COLUMNS = [
    "time_s",
    "tag",
    "ax_mps2",
    "ay_mps2",
    "az_mps2",
    "gx_radps",
    "gy_radps",
    "gz_radps",
] as const

export const LENGTH_UNITS = ["m", "cm", "mm", "ft", "in"] as const
export const TIME_UNITS = ["s", "ms", "us", "ns"] as const
export const ARRIVAL_UNITS = [...TIME_UNITS, "ps", "ticks", ...LENGTH_UNITS] as const
export const ACCELERATION_UNITS = ["mps2", "g", "mg"] as const
export const TURN_UNITS = ["radps", "dps"] as const

export type LengthUnit = (typeof LENGTH_UNITS)[number]
export type TimeUnit = (typeof TIME_UNITS)[number]
export type ArrivalUnit = (typeof ARRIVAL_UNITS)[number]
export type AccelerationUnit = (typeof ACCELERATION_UNITS)[number]
export type TurnUnit = (typeof TURN_UNITS)[number]

// What goes into a locator and what comes out. Metres, seconds and dBm throughout.

export type Position = readonly [x: number, y: number, z: number]

export type Vector = readonly [x: number, y: number, z: number]

export type AnchorId = number | string

export interface Anchor {
    id: AnchorId
    position: Position
}

/** As the radio estimates them. With both, a path that looks blocked is trusted less. */
export interface Powers {
    rxPowerDbm?: number
    fpPowerDbm?: number
}

export interface Range extends Powers {
    timeS: number
    anchor: AnchorId
    rangeM: number
}

/** One anchor's reception of a blink. */
export interface Arrival extends Powers {
    anchor: AnchorId
    /** The distance plus an unknown offset that is the same for every arrival of the blink. */
    pseudorangeM: number
    /**
     * Where the sync came from that set this anchor's clock, if its flight time was taken from the positions. Two
     * swapped anchors then have wrong clocks too, and can be recognised only with this.
     */
    syncedFrom?: Position
}

/** A time difference of arrival that was measured on its own. */
export interface Difference extends Powers {
    timeS: number
    anchorA: AnchorId
    anchorB: AnchorId
    /** The distance to B minus the distance to A. */
    differenceM: number
}

/** One sample of an inertial measurement unit (IMU), along its own right-handed axes, however it is mounted. */
export interface ImuSample {
    /** On the clock of the radio's measurements. */
    timeS: number
    /** With gravity: at rest it reads +9.8 along the axis that points up. */
    accelerationMps2: Vector
    turnRadps: Vector
    /** Whether a value was at the end of the sensor's range. Such a sample is left out. */
    saturated?: boolean
}

/** What a caller may know of the radio's measurements that are still to come, and of the sensor. */
export interface ImuTiming {
    /** Those before this time have all been given. The default is the time of the newest sample. */
    settledS?: number
    /** The time from one fix to the next. The default is what it has lately been. */
    periodS?: number
    /** The samples are a sensor's raw counts, whose biases may well be large. By default they are expected to be small. */
    uncalibrated?: boolean
}

/** `waiting` is for want of samples or of a first fix. In the last three, the IMU is set aside. */
export type ImuState = "waiting" | "fused" | "stuck" | "no-gravity" | "disagrees"

export interface Fix {
    /** The time of the newest measurement in it. */
    timeS: number
    x: number
    y: number
    z: number
    /** The estimated horizontal error, as a root mean square. */
    sigmaM: number
    /** How many anchors were heard. It is 0 for a fix that the IMU carried through an outage of the radio. */
    anchors: number
    /** The estimated error of z, which is 0 for a known height. Only a fix from an old recording lacks it. */
    sigmaZM?: number
    /** In metres a second along x, y and z. A round that is solved alone has none. */
    velocity?: Position
    /** Of x, y and z in square metres: nine numbers, row by row. Only a fix from an old recording lacks it. */
    covariance?: readonly number[]
    /** The name of the storey that holds z, if there are storeys. */
    storey?: string
}

/** It reaches from its floor up to the next storey's. */
export interface Storey {
    name: string
    z: number
}

export type HeightRange = readonly [lowM: number, highM: number]

export const FILTERS = ["tracker", "none"] as const
export const METHODS = ["robust", "thesis"] as const

export interface LocatorOptions {
    /** The tag's z, if it is known. Without it the fix is 3D. */
    heightM?: number
    /** The lowest and highest z that the tag can have. `heightM` overrides it. */
    heightRangeM?: HeightRange
    /** In any order. The locator decides which of them the tag is on, and keeps z within that. */
    storeys?: readonly Storey[]
    /** The radio's pulse repetition frequency, by which `storeys` reads the powers. The default is 64. */
    prfMHz?: number
    /** `none` solves each round or blink alone. The default is `tracker`, but `none` for the thesis's method. */
    filter?: (typeof FILTERS)[number]
    /** `thesis` is plain least squares after the 12 dB rule. The default is `robust`. */
    method?: (typeof METHODS)[number]
    /**
     * The part of a measurement's error that is new each time, and so averages away. The less it is, the more closely the
     * tracker follows a turn. The default is the whole error, 0.1 m.
     */
    noiseM?: number
}

export type Heights = Pick<LocatorOptions, "heightM" | "heightRangeM">

/** Whether these options choose the tracker. */
export function isTracking({ filter, method }: LocatorOptions): boolean {
    return filter ? filter === "tracker" : method !== "thesis"
}

// A site on the WGS 84 ellipsoid. Its axes are straight, and its z points up at the origin.
import type { Position } from "./types.js"

const EQUATOR_RADIUS_M = 6_378_137
const FLATTENING = 1 / 298.257223563
const ECCENTRICITY_SQUARED = FLATTENING * (2 - FLATTENING)
const RADIANS_PER_DEGREE = Math.PI / 180
/** Each step divides the latitude's error by 150, and the first guess is within 40 m at any altitude of a site. */
const LATITUDE_STEPS = 4

/** Degrees north, degrees east, and metres. */
export interface Place {
    latitude: number
    longitude: number
    altitude: number
}

/** The place of (0, 0, 0). */
export interface Origin extends Place {
    /** Degrees from north, clockwise, to +y. */
    heading?: number
}

type NorthEastDown = readonly [north: number, east: number, down: number]

const sinCos = (radians: number): [sin: number, cos: number] => [Math.sin(radians), Math.cos(radians)]

/** The radius of curvature from east to west. */
const primeVerticalM = (sinLatitude: number): number =>
    EQUATOR_RADIUS_M / Math.sqrt(1 - ECCENTRICITY_SQUARED * sinLatitude ** 2)

/** Of a position or a velocity along the site's axes. */
export function northEastDown([x, y, z]: Position, heading = 0): NorthEastDown {
    const [sin, cos] = sinCos(heading * RADIANS_PER_DEGREE)
    return [y * cos - x * sin, x * cos + y * sin, -z]
}

/** Both are 3 x 3, row by row. */
export function northEastDownCovariance(covariance: readonly number[], heading = 0): number[] {
    const turnColumns = (matrix: readonly number[]): number[] =>
        [0, 1, 2].flatMap(i => northEastDown([matrix[i], matrix[i + 3], matrix[i + 6]], heading))
    // Each turned column becomes a row, so the second pass turns the other side.
    return turnColumns(turnColumns(covariance))
}

export function placeOf(position: Position, origin: Origin): Place {
    const [north, east, down] = northEastDown(position, origin.heading)
    const [sin, cos] = sinCos(origin.latitude * RADIANS_PER_DEGREE)
    const radiusM = primeVerticalM(sin)
    const upM = origin.altitude - down
    // From the Earth's centre: out through the origin's meridian at the equator, and along the axis.
    const outM = (radiusM + upM) * cos - north * sin
    const alongM = (radiusM * (1 - ECCENTRICITY_SQUARED) + upM) * sin + north * cos
    const { latitude, altitude } = placeInMeridian(Math.hypot(outM, east), alongM)
    const longitude = origin.longitude + Math.atan2(east, outM) / RADIANS_PER_DEGREE
    return { latitude, longitude: longitude - 360 * Math.round(longitude / 360), altitude }
}

function placeInMeridian(fromAxisM: number, alongM: number): Omit<Place, "longitude"> {
    let radians = Math.atan2(alongM, fromAxisM * (1 - ECCENTRICITY_SQUARED))
    for (let step = 0; step < LATITUDE_STEPS; step++) {
        const sin = Math.sin(radians)
        radians = Math.atan2(alongM + ECCENTRICITY_SQUARED * primeVerticalM(sin) * sin, fromAxisM)
    }
    const [sin, cos] = sinCos(radians)
    return {
        latitude: radians / RADIANS_PER_DEGREE,
        altitude: fromAxisM * cos + alongM * sin - EQUATOR_RADIUS_M ** 2 / primeVerticalM(sin),
    }
}

// The payloads of the few MAVLink messages that are used. Their fields are little-endian, the widest first.
import type { Place } from "../../../location/geodesy.js"
import { blankMessage, type Message, type Sender } from "./frames.js"

const MAV_TYPE_ONBOARD_CONTROLLER = 18
/** What a component that is no autopilot says of itself. */
const MAV_AUTOPILOT_INVALID = 8
const MAV_MODE_FLAG_SAFETY_ARMED = 0x80
const MAV_STATE_ACTIVE = 4
const MAVLINK_VERSION = 3
/**
 * The angles are NaN, which both autopilots take as no attitude. Their variances must not be: ArduPilot records an
 * internal error when it limits a NaN, and then refuses to arm.
 */
const UNKNOWN_ANGLE_VARIANCE = Math.PI ** 2
const UNITS_PER_DEGREE = 1e7

export function heartbeat(): Message {
    const message = blankMessage("heartbeat")
    message.payload.set(
        [MAV_TYPE_ONBOARD_CONTROLLER, MAV_AUTOPILOT_INVALID, 0, MAV_STATE_ACTIVE, MAVLINK_VERSION],
        4,
    )
    return message
}

export function readHeartbeat({ payload }: Message): { isAutopilot: boolean; isArmed: boolean } {
    return {
        isAutopilot: payload[5] !== MAV_AUTOPILOT_INVALID,
        isArmed: (payload[6] & MAV_MODE_FLAG_SAFETY_ARMED) !== 0,
    }
}

export interface PositionEstimate {
    timeUs: number
    /** North, east and down, and their covariance row by row. */
    position: readonly number[]
    covariance: readonly number[]
    resets: number
}

export function visionPositionEstimate({ timeUs, position, covariance, resets }: PositionEstimate): Message {
    const message = blankMessage("visionPositionEstimate")
    const [nn, ne, nd, , ee, ed, , , dd] = covariance
    const angle = UNKNOWN_ANGLE_VARIANCE
    const upperTriangle = [
        [nn, ne, nd, 0, 0, 0],
        [ee, ed, 0, 0, 0],
        [dd, 0, 0, 0],
        [angle, 0, 0],
        [angle, 0],
        [angle],
    ].flat()
    let at = message.payload.writeBigUInt64LE(BigInt(Math.round(timeUs)))
    for (const value of [...position, NaN, NaN, NaN, ...upperTriangle])
        at = message.payload.writeFloatLE(value, at)
    message.payload[at] = resets
    return message
}

export function setGpsGlobalOrigin({ latitude, longitude, altitude }: Place, system: number): Message {
    const message = blankMessage("setGpsGlobalOrigin")
    let at = 0
    for (const value of [latitude * UNITS_PER_DEGREE, longitude * UNITS_PER_DEGREE, altitude * 1000])
        at = message.payload.writeInt32LE(Math.round(value), at)
    message.payload[at] = system
    return message
}

export function readGpsGlobalOrigin({ payload }: Message): Place {
    return {
        latitude: payload.readInt32LE(0) / UNITS_PER_DEGREE,
        longitude: payload.readInt32LE(4) / UNITS_PER_DEGREE,
        altitude: payload.readInt32LE(8) / 1000,
    }
}

/** Undefined if the TIMESYNC is itself an answer, or asks another component. A target of 0 is everyone. */
export function timesyncAnswer(request: Message & Sender, own: Sender, nowUs: number): Message | undefined {
    const [system, component] = request.payload.subarray(16)
    const isAsked = [0, own.system].includes(system) && [0, own.component].includes(component)
    if (request.payload.readBigInt64LE(0) !== 0n || !isAsked) return undefined
    const answer = blankMessage("timesync")
    answer.payload.writeBigInt64LE(BigInt(Math.round(nowUs)) * 1000n)
    request.payload.copy(answer.payload, 8, 8, 16)
    answer.payload.set([request.system, request.component], 16)
    return answer
}

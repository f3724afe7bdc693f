// What is known of the autopilot from its own messages.
import type { Place } from "../../../location/geodesy.js"
import type { Message, Sender } from "./frames.js"
import { readGpsGlobalOrigin, readHeartbeat } from "./messages.js"

/** The factory setting of both ArduPilot and PX4. */
const USUAL_SYSTEM = 1
/** Without a heartbeat for longer than this it may have restarted, and forgotten its origin. */
const SILENT_AFTER_S = 2
/** ArduPilot keeps an origin to the centimetre. */
const ORIGIN_TOLERANCE = { degrees: 3e-7, metres: 0.03 }

export class Autopilot {
    system = USUAL_SYSTEM
    /** Whether it has been heard, and has not been silent since. */
    isHeard = false
    isArmed = false
    /** Of its estimator, if it has reported one. */
    origin: Place | undefined
    private quietS = 0

    get isSilent(): boolean {
        return this.quietS > SILENT_AFTER_S
    }

    /** A router may pass on the messages of several vehicles. The first that is heard is taken for ours. */
    take(message: Message & Sender): void {
        if (this.isHeard && message.system !== this.system) return
        if (message.kind === "gpsGlobalOrigin" && this.isHeard) this.origin = readGpsGlobalOrigin(message)
        if (message.kind !== "heartbeat") return
        const { isAutopilot, isArmed } = readHeartbeat(message)
        if (!isAutopilot) return
        this.system = message.system
        this.isHeard = true
        this.isArmed = isArmed
        this.quietS = 0
    }

    passSecond(): void {
        this.quietS++
        if (!this.isSilent) return
        this.isHeard = false
        this.origin = undefined
    }

    hasOrigin({ latitude, longitude, altitude }: Place): boolean {
        const { origin } = this
        return (
            origin !== undefined &&
            Math.abs(origin.latitude - latitude) < ORIGIN_TOLERANCE.degrees &&
            Math.abs(origin.longitude - longitude) < ORIGIN_TOLERANCE.degrees &&
            Math.abs(origin.altitude - altitude) < ORIGIN_TOLERANCE.metres
        )
    }
}

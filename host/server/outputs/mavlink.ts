// One tag's fixes to an autopilot, as an external position without attitude.
//
// The position goes in VISION_POSITION_ESTIMATE, which ArduPilot and PX4 both read as north, east and down. No ODOMETRY
// would suit both: ArduPilot takes it only in the frame LOCAL_FRD, which PX4 aligns by the attitude that we lack.
import { northEastDown, northEastDownCovariance } from "../../location/geodesy.js"
import type { Site } from "../../site/site.js"
import { rounded } from "../../text/rounded.js"
import { layoutKey, tagKey } from "../measuring/layout-key.js"
import type { FixMessage } from "./api.js"
import { Autopilot } from "./mavlink/autopilot.js"
import { encodeFrame, FrameReader, type Message, type Sender } from "./mavlink/frames.js"
import { heartbeat, setGpsGlobalOrigin, timesyncAnswer, visionPositionEstimate } from "./mavlink/messages.js"
import type { Feed, Output, OutputContext } from "./output.js"
import { type Address, parseAddress } from "./vehicle/address.js"
import { covarianceOf, VehicleOutput } from "./vehicle/vehicle-output.js"
import { checkTag, chooseTag, type VehicleFlags } from "./vehicle/vehicle-tag.js"

const MAV_COMP_ID_VISUAL_INERTIAL_ODOMETRY = 197
/** PX4 begins to use positions only when they are less than 200 ms apart. ArduPilot allows 300 ms. */
const TOO_SLOW_HZ = 5
/** An autopilot may report its earlier origin once more before it has taken the new one. */
const ORIGIN_PATIENCE_S = 3

export interface MavlinkFlags extends VehicleFlags {
    mavlink?: string
}

export function createOutput(flags: MavlinkFlags, context: OutputContext): Output {
    const address = parseAddress("--mavlink", flags.mavlink!)
    return new MavlinkOutput(address, chooseTag("--mavlink", flags, context), context)
}

/**
 * Unix time that does not jump when the computer's clock is set, as a Raspberry Pi's is when it finds a network.
 * PX4 would take a position from the future, and then refuse all that are earlier.
 */
const steadyNowUs = (): number => (performance.timeOrigin + performance.now()) * 1000

class MavlinkOutput extends VehicleOutput {
    private reader = new FrameReader()
    private autopilot = new Autopilot()
    private sequence = 0
    private resets = 0
    private frameKey: string
    private otherOriginS = 0

    constructor(
        address: Address,
        private readonly tag: number,
        { site, log }: OutputContext,
    ) {
        super("MAVLink", address, log)
        this.frameKey = this.frameKeyOf(site)
    }

    override connected(): void {
        this.reader = new FrameReader()
        this.autopilot = new Autopilot()
        this.send(heartbeat())
    }

    receive(bytes: Buffer): void {
        for (const message of this.reader.read(bytes)) {
            this.autopilot.take(message)
            // With the answers, PX4 uses a position's own time in place of that of its arrival.
            const answer = message.kind === "timesync" && timesyncAnswer(message, this.sender, steadyNowUs())
            if (answer && this.connection.isFree) this.send(answer)
        }
    }

    refresh(): void {
        this.autopilot.passSecond()
        this.send(heartbeat())
        this.giveOrigin()
        this.checkHeartbeat()
        this.checkRate()
    }

    changeSite({ server: { site } }: Feed): void {
        checkTag(this.tag, site, this.troubles)
        const frameKey = this.frameKeyOf(site)
        if (frameKey !== this.frameKey) this.resets++
        this.frameKey = frameKey
    }

    /** An autopilot carries the position with its own IMU, and would take a carried fix for a measurement. */
    protected wants({ tag, anchors }: FixMessage): boolean {
        return tag === this.tag && anchors > 0
    }

    protected sendFix(fix: FixMessage, ageS: number): void {
        const heading = this.server.site.origin?.heading
        this.send(
            visionPositionEstimate({
                timeUs: steadyNowUs() - ageS * 1e6,
                position: northEastDown([fix.x, fix.y, fix.z], heading),
                covariance: northEastDownCovariance(covarianceOf(fix), heading),
                resets: this.resets,
            }),
        )
    }

    /** A component belongs to its vehicle's system. */
    private get sender(): Sender {
        return { system: this.autopilot.system, component: MAV_COMP_ID_VISUAL_INERTIAL_ODOMETRY }
    }

    private send(message: Message): void {
        this.connection.send(encodeFrame(message, this.sender, this.sequence++))
    }

    /** Differs between two sites if the position may jump from one to the other. */
    private frameKeyOf(site: Site): string {
        const tag = site.tags.find(({ id }) => id === this.tag)
        return [layoutKey(site), tagKey(site, tag), site.origin?.heading ?? 0].join()
    }

    /** Without GNSS, an estimator has no origin until it is given one. That of a vehicle under way is left alone. */
    private giveOrigin(): void {
        const { autopilot } = this
        const { origin } = this.server.site
        const isLacking = origin !== undefined && autopilot.isHeard && !autopilot.hasOrigin(origin)
        if (isLacking && !autopilot.isArmed) this.send(setGpsGlobalOrigin(origin, autopilot.system))
        this.otherOriginS = isLacking && autopilot.origin ? this.otherOriginS + 1 : 0
        if (this.otherOriginS <= ORIGIN_PATIENCE_S) this.troubles.clear("other-origin")
        else
            this.troubles.raise(
                "other-origin",
                "The autopilot keeps another origin than the site's, so its latitude and longitude are wrong.",
                "Restart it while the server runs, with no GNSS fix.",
            )
    }

    private checkHeartbeat(): void {
        const { address } = this.connection
        if (this.troubles.has("unreachable") || !this.autopilot.isSilent) this.troubles.clear("silent")
        else
            this.troubles.raise(
                "silent",
                `No autopilot's heartbeat comes from ${address.name}. Positions are sent all the same.`,
                `Check ${address.kind === "serial" ? "the wiring, the baud rate" : "the address"} and that the autopilot's port is set to MAVLink.`,
            )
    }

    private checkRate(): void {
        const rateHz = rounded(this.server.schedule.rateHz, 1)
        if (rateHz > TOO_SLOW_HZ) this.troubles.clear("low-rate")
        else
            this.troubles.raise(
                "low-rate",
                `An autopilot needs more than ${TOO_SLOW_HZ} fixes a second, and the site gives ${rateHz}.`,
                "Raise rateHz. uwb plan shows what fits.",
            )
    }
}

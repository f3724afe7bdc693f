// One tag's fixes as the NMEA 0183 sentences of a GNSS receiver: an RMC and a GGA for each.
import { InputError } from "../../errors.js"
import { northEastDown, type Origin, type Place, placeOf } from "../../location/geodesy.js"
import { rounded } from "../../text/rounded.js"
import type { FixMessage } from "./api.js"
import type { Log } from "./log.js"
import type { Feed, Output, OutputContext } from "./output.js"
import { type Address, parseAddress } from "./vehicle/address.js"
import { VehicleOutput } from "./vehicle/vehicle-output.js"
import { checkTag, chooseTag, type VehicleFlags } from "./vehicle/vehicle-tag.js"

/** Steps of 2 mm. One more would not fit the 82 characters of a sentence. */
const MINUTE_DECIMALS = 6
const KNOTS_PER_MPS = 3600 / 1852
/** Anchors stand in for satellites, but readers distrust a fix from few: gpsd below 4, and autopilots below 6. */
const LEAST_SATELLITES = 6
const ORIGIN_EXAMPLE = '"origin": { "latitude": 43.2609, "longitude": -79.9192, "altitude": 100 }'

export interface NmeaFlags extends VehicleFlags {
    nmea?: string
}

export function createOutput(flags: NmeaFlags, context: OutputContext): Output {
    const address = parseAddress("--nmea", flags.nmea!)
    const tag = chooseTag("--nmea", flags, context)
    if (!context.site.origin)
        throw new InputError(
            `--nmea: ${context.sitePath} has no "origin". Add the place of (0, 0, 0) on the Earth, such as ${ORIGIN_EXAMPLE}.`,
        )
    return new NmeaOutput(address, tag, context.log)
}

class NmeaOutput extends VehicleOutput {
    constructor(
        address: Address,
        private readonly tag: number,
        log: Log,
    ) {
        super("NMEA", address, log)
    }

    changeSite({ server: { site } }: Feed): void {
        checkTag(this.tag, site, this.troubles)
        if (site.origin) this.troubles.clear("no-origin")
        else
            this.troubles.raise(
                "no-origin",
                'The site has lost its "origin", so nothing is sent.',
                "Put it back.",
            )
    }

    protected wants({ tag }: FixMessage): boolean {
        return tag === this.tag
    }

    protected sendFix(fix: FixMessage): void {
        const { origin } = this.server.site
        if (origin) this.connection.send(Buffer.from(sentencesOf(fix, origin)))
    }
}

function sentencesOf(fix: FixMessage, origin: Origin): string {
    const place = placeOf([fix.x, fix.y, fix.z], origin)
    const [date, time] = utcFields(fix.unixS)
    const where = placeFields(place)
    const satellites = String(Math.max(fix.anchors, LEAST_SATELLITES)).padStart(2, "0")
    // Readers multiply the dilution of precision by a range error of their own. With 1 m, they get ours.
    const dilution = Math.min(Math.max(fix.sigmaM, 0.01), 99).toFixed(2)
    const altitude = rounded(place.altitude, 3).toFixed(3)
    // A carried fix is "estimated (dead reckoning)".
    const [mode, quality] = fix.anchors > 0 ? ["A", "1"] : ["E", "6"]
    // RMC goes first, because it alone has the date.
    return (
        sentence("GPRMC", time, "A", ...where, ...motionFields(fix, origin), date, "", "", mode) +
        sentence("GPGGA", time, ...where, quality, satellites, dilution, altitude, "M", "0.0", "M", "", "")
    )
}

function sentence(...fields: string[]): string {
    const body = fields.join()
    const checksum = Buffer.from(body).reduce((sum, byte) => sum ^ byte)
    return `$${body}*${checksum.toString(16).toUpperCase().padStart(2, "0")}\r\n`
}

function utcFields(unixS: number): [ddmmyy: string, hhmmss: string] {
    const [date, time] = new Date(Math.round(unixS * 1000)).toISOString().slice(2, -1).split("T")
    return [date.split("-").reverse().join(""), time.replaceAll(":", "")]
}

function placeFields({ latitude, longitude }: Place): string[] {
    return [
        degreesAndMinutes(latitude, 2),
        latitude < 0 ? "S" : "N",
        degreesAndMinutes(longitude, 3),
        longitude < 0 ? "W" : "E",
    ]
}

function degreesAndMinutes(angle: number, degreeDigits: number): string {
    // Rounded before it is split, so that the minutes never come to 60.
    const minutes = rounded(Math.abs(angle) * 60, MINUTE_DECIMALS)
    const joined = 100 * Math.floor(minutes / 60) + (minutes % 60)
    return joined.toFixed(MINUTE_DECIMALS).padStart(degreeDigits + 3 + MINUTE_DECIMALS, "0")
}

function motionFields({ velocity }: FixMessage, { heading }: Origin): [knots: string, course: string] {
    if (!velocity) return ["", ""]
    const [north, east] = northEastDown(velocity, heading)
    const course = rounded(360 + (Math.atan2(east, north) * 180) / Math.PI, 1) % 360
    return [(Math.hypot(north, east) * KNOTS_PER_MPS).toFixed(3), course.toFixed(1)]
}

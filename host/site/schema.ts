// The shape of a site file. site.schema.json is generated from this by `npm run schema`.
import { z } from "zod"
import { DEFAULT_PORT } from "../../src/protocol/link.js"
import { QUIRK_CHOICES } from "./board-kinds.js"
import { MAX_ANCHORS, MAX_TAGS } from "./limits.js"
import { MODES } from "./modes/names.js"
import { radioObjectSchema } from "./radio.js"

export const LATEST_SITE_VERSION = 2
/** Every board of an emulated neighbour runs its own virtual machine. */
const MAX_NEIGHBOURS = 8

const MAX_STOREYS = 50
const MAX_ZONES = 1000
const MAX_ZONE_CORNERS = 1000
/** Every pair of a full site. */
const MAX_SURVEYED_LINKS = (MAX_ANCHORS * (MAX_ANCHORS + 1)) / 2

/** Wide enough for projected map coordinates. */
const metres = z.number().min(-1e7).max(1e7)
const point = z.tuple([metres, metres, metres], "give three numbers, [x, y, z] in metres")
const planPoint = z.tuple([metres, metres], "give two numbers, [x, y] in metres")
const heightRange = z.tuple([metres, metres], "give two numbers, [low, high] in metres")
const id = z.int().min(1).max(65533)
const chance = z.number().min(0).max(1)
const antennaDelay = z.number().min(0).max(65535)
const label = z.string().max(200)
const uplink = z.enum(["serial", "wifi", "none"])
const board = z
    .string()
    .max(200)
    .describe("A file in boards/, without .board.json, or the path of your own from the site file")

const imuKind = z.enum(["mpu6050", "mpu6500", "mpu9250", "wrong", "missing"])
export type ImuKind = z.infer<typeof imuKind>

const nodeEmulation = z.strictObject({
    position: point.optional(),
    path: z.array(point).min(2).max(10_000).optional().describe("Walked to and fro"),
    speed: z.number().min(0).max(100).optional().describe("Along the path in m/s; default 1"),
    startAt: z.number().min(0).max(1e6).optional().describe("The second at which it sets off on its path"),
    imu: imuKind.optional().describe("What a tag with an IMU really has; default mpu6050"),
    imuAd0: z.boolean().optional().describe("The IMU's pin AD0 is high, so its address is 0x69"),
    clockPpm: z.number().min(-200).max(200).optional(),
    counterGainPpm: z
        .number()
        .min(-20)
        .max(20)
        .optional()
        .describe("How much its radio's counter gains while a delayed send is armed"),
    antennaDelay: antennaDelay.optional(),
    startTicks: z
        .int()
        .min(0)
        .max(2 ** 40 - 1)
        .optional()
        .describe("The radio's counter at time zero"),
    uptimeMs: z
        .number()
        .min(0)
        .max(2 ** 40)
        .optional()
        .describe("The board's uptime at power-on"),
    batteryV: z.number().min(0).max(20).optional().describe("On a board with a battery pin; default 3.9"),
    chipSelectPullUp: z
        .boolean()
        .optional()
        .describe("False lets chip select fall in standby, which wakes the radio"),
})

const node = {
    id,
    name: label.optional(),
    position: point.optional().describe("[x, y, z] of the antenna in metres"),
    height: metres
        .optional()
        .describe("A tag's known z; where survey starts from for a node with no position"),
    antennaDelay: antennaDelay.optional().describe("Calibrated ticks each way; default 16436"),
    board: board.optional(),
    uplink: uplink.optional(),
    lowBatteryV: z
        .number()
        .min(0)
        .max(10)
        .optional()
        .describe("On a board with a battery pin: below this the server warns; default 3.5"),
    emulate: nodeEmulation.optional().describe("The truth, which only the emulator reads"),
}

const fixedNode = z.strictObject(node)
const tag = z.strictObject({
    ...node,
    heightRange: heightRange.optional().describe("[low, high] of its z in metres, in place of the site's"),
    imu: z.boolean().optional().describe("It carries an MPU-6050, MPU-6500 or MPU-9250"),
    restRateHz: z
        .number()
        .min(0.001)
        .max(1e5)
        .optional()
        .describe("Fixes a second once its IMU has been still for 10 s"),
    standby: z
        .boolean()
        .optional()
        .describe("Its microcontroller sleeps too, between fixes that are 10 s or more apart"),
    slot: z
        .int()
        .min(0)
        .max(MAX_TAGS - 1)
        .optional()
        .describe("Default: the tag's place in the list, from 0"),
})

const fault = z.strictObject({
    kind: z.enum(["power-off", "radio-reset", "blocked", "stall", "uplink-down", "imu-unplugged"]),
    node: id,
    at: z.number().min(0).max(1e6).describe("Seconds from time zero"),
    for: z
        .number()
        .min(0)
        .max(1e6)
        .optional()
        .describe("Seconds. Left out: to the end, or an instant for radio-reset"),
})

const wall = z.strictObject({
    from: planPoint,
    to: planPoint,
    bottom: metres.optional(),
    top: metres.optional(),
})
const floor = z
    .strictObject({ z: metres, from: planPoint, to: planPoint })
    .describe("A slab between two corners")

const floorPlan = z.strictObject({
    image: z.string().min(1).describe("A PNG, JPEG or WebP file, relative to the site file"),
    origin: planPoint.default([0, 0]).describe("The picture's lower left corner"),
    widthM: z.number().positive().max(1e4),
})

const storey = z.strictObject({
    name: label.min(1, "give the storey a name"),
    z: metres.describe("Of its floor, in metres. It reaches up to the next"),
    floorPlan: floorPlan.optional(),
})

const zone = z.strictObject({
    name: label,
    polygon: z
        .array(planPoint)
        .max(MAX_ZONE_CORNERS, `a zone has at most ${MAX_ZONE_CORNERS} corners; simplify it`)
        .describe("Its corners in their order, each as [x, y] in metres"),
    storey: label.optional().describe("The name of its storey. Left out: it reaches through all"),
})

const surveyedLink = z.strictObject({
    between: z.tuple([id, id], "give two ids"),
    rangeM: z.number().min(-10).max(1e4).optional().describe("Left out: the two do not hear each other"),
    rxPowerDbm: z.number().min(-150).max(0).optional(),
})

export const siteSchema = z.strictObject({
    $schema: z.string().optional(),
    version: z
        .literal(
            [1, LATEST_SITE_VERSION],
            "this release reads versions 1 and 2; a newer file needs a newer uwb-ips",
        )
        .default(1)
        .describe("Use 2. Boards that were flashed for version 1 keep working while the file says so"),
    name: label.default("Site"),
    mode: z.enum(MODES).default("twr"),
    radio: z.union([z.enum(["long-range", "fast"]), radioObjectSchema]).default("long-range"),
    network: z
        .int()
        .min(1)
        .max(65534)
        .optional()
        .describe("Sites with different ones take no notice of each other's frames; needs version 2"),
    anchors: z
        .array(fixedNode)
        .max(MAX_ANCHORS, `a site has at most ${MAX_ANCHORS} anchors; remove some or split the site`),
    sync: fixedNode.optional().describe("The sync node; needed for tdoa"),
    tags: z
        .array(tag)
        .max(MAX_TAGS, `a site has at most ${MAX_TAGS} tags; remove some or split the site`)
        .default([]),
    heightRange: heightRange
        .optional()
        .describe("[low, high] of z in metres, for every tag without a height or a heightRange of its own"),
    rateHz: z
        .number()
        .min(0.01)
        .max(1e5)
        .optional()
        .describe("Fixes a second for each tag; default: as fast as the schedule allows"),
    tagSlots: z
        .int()
        .min(1)
        .max(MAX_TAGS)
        .optional()
        .describe("Tags that the schedule has room for, spare slots included"),
    relaySyncs: z
        .boolean()
        .optional()
        .describe("Whether anchors pass the syncs on; default: where one sender does not reach them all"),
    syncPeriodMs: z
        .number()
        .min(5)
        .max(250)
        .optional()
        .describe("tdoa without rateHz; default 53 on long-range"),
    blinkPeriodMs: z
        .number()
        .min(0.5)
        .max(250)
        .optional()
        .describe("tdoa without rateHz: slot to slot; default 7 on long-range"),
    cpuFactor: z
        .number()
        .min(0.25)
        .max(20)
        .optional()
        .describe("How much slower than nominal the boards are; uwb hil measures it"),
    rangeBias: z.boolean().default(true).describe("Correct ranges for signal strength"),
    board: board.optional(),
    uplink: uplink
        .default("serial")
        .describe(
            "Of anchors and the sync node; none: they have only power. A tag that names its own reports there",
        ),
    server: z
        .strictObject({
            host: z
                .string()
                .regex(/^[\w.-]{1,100}$/, "give a host name or an IPv4 address")
                .optional(),
            port: z.int().min(1).max(65535).default(DEFAULT_PORT),
        })
        .default({ port: DEFAULT_PORT })
        .describe("Where nodes on WiFi find the server"),
    origin: z
        .strictObject({
            latitude: z.number().min(-90).max(90).describe("Degrees north, in WGS 84"),
            longitude: z.number().min(-180).max(180).describe("Degrees east, in WGS 84"),
            altitude: z.number().min(-1e4).max(1e4).describe("Metres above mean sea level"),
            heading: z
                .number()
                .min(-360)
                .max(360)
                .optional()
                .describe("Degrees from true north, clockwise, to +y. Left out, +y is north and +x east"),
        })
        .optional()
        .describe("Where (0, 0, 0) is on the Earth, for serve --nmea and --mavlink"),
    floorPlan: floorPlan.optional(),
    storeys: z
        .array(storey)
        .max(MAX_STOREYS, `a site has at most ${MAX_STOREYS} storeys; remove some or split the site`)
        .optional(),
    zones: z
        .array(zone)
        .max(MAX_ZONES, `a site has at most ${MAX_ZONES} zones; remove some or split the site`)
        .optional()
        .describe("Areas that tags enter and leave"),
    surveyedLinks: z
        .array(surveyedLink)
        .max(MAX_SURVEYED_LINKS)
        .optional()
        .describe("What uwb survey measured between fixed nodes. Syncs are relayed and timed by these"),
    emulate: z
        .strictObject({
            loss: chance.default(0).describe("Chance that a reception is missed"),
            corruption: chance.default(0).describe("Chance that a reception ends in a receive error"),
            quirks: z
                .array(z.enum(QUIRK_CHOICES))
                .max(100)
                .default([])
                .describe("What real boards may do, and the emulated ones then do"),
            faults: z.array(fault).max(10_000).default([]),
            walls: z.array(wall).max(1000).default([]),
            floors: z.array(floor).max(1000).default([]),
            neighbours: z
                .array(z.string().min(1, "give the path of a site file").max(4096))
                .max(MAX_NEIGHBOURS, `at most ${MAX_NEIGHBOURS} neighbours can be emulated; remove some`)
                .optional()
                .describe("Other site files, by their paths from this one, whose boards share the air"),
        })
        .prefault({}),
})

export function siteJsonSchema(): object {
    return { ...z.toJSONSchema(siteSchema, { io: "input", target: "draft-7" }), title: "uwb-ips site" }
}

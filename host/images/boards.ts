// The board files: DeviceScript board definitions that give the radio's pins the same labels.
import { existsSync, readdirSync } from "node:fs"
import { basename, dirname, join, resolve } from "node:path"
import { z } from "zod"
import { InputError } from "../errors.js"
import { readCheckedJson } from "../files/check.js"
import { packageRoot } from "../package-root.js"
import { readManifest } from "./manifest.js"

const DEFAULT_BOARD = "makerfabs_esp32_uwb"
const SUFFIX = ".board.json"

const gpio = z.int().min(0).max(63)
const boardSchema = z.looseObject({
    devName: z.string().min(1),
    archId: z.enum(["esp32", "esp32c3", "esp32s3", "rp2040"]),
    productId: z.string().regex(/^0x3[0-9a-f]{7}$/i, "Give 0x3 and seven more hexadecimal digits"),
    pins: z
        .object({ SCK: gpio, MISO: gpio, MOSI: gpio, CS: gpio })
        .extend({ RST: gpio.optional(), IRQ: gpio.optional(), WAKE: gpio.optional(), LED: gpio.optional() })
        .extend({ BATTERY: gpio.optional() })
        .catchall(gpio),
    i2c: z.looseObject({ pinSDA: gpio, pinSCL: gpio, kHz: z.int().positive().optional() }).optional(),
    uwb: z
        .strictObject({
            amplifier: z.literal("yes").optional(),
            display: z.literal("ssd1306").optional(),
            // The firmware can read only texts of the board file, and one of digits alone would be stored as a number.
            divider: z
                .string()
                .regex(
                    /^[1-9]\d?(\.\d{1,3})?:1$/,
                    "Give the battery's voltage over the pin's, such as \"2:1\"",
                )
                .optional(),
            imu: z.literal("mpu").optional(),
        })
        .optional(),
})
// The firmware's reads fit its idle times at no lower rate, and the sensor takes no higher one.
const checkedBoardSchema = boardSchema.refine(({ uwb, i2c }) => !uwb?.imu || i2c?.kHz === 400, {
    path: ["uwb", "imu"],
    error: 'an IMU needs its bus: add "i2c": { "pinSDA": PIN, "pinSCL": PIN, "kHz": 400 }',
})

/** The first and last pin that each runtime can read a voltage on. */
const ANALOG_PINS: Record<Arch, [number, number]> = {
    esp32: [32, 39],
    esp32c3: [0, 4],
    esp32s3: [1, 10],
    rp2040: [26, 29],
}

export type BoardConfig = z.infer<typeof boardSchema>
export type Arch = BoardConfig["archId"]
export type Pins = BoardConfig["pins"]

export interface BoardFile {
    /** The file's name, less `.board.json`. */
    id: string
    path: string
    name: string
    arch: Arch
    productId: number
    pins: Pins
    /** The whole file. */
    config: BoardConfig
}

function batteryFault({
    archId,
    pins: { BATTERY: pin, ...others },
    i2c,
    uwb,
}: BoardConfig): string | undefined {
    if (pin === undefined)
        return uwb?.divider && 'uwb.divider: it needs its pin; add "BATTERY" to "pins", or remove it.'
    const [first, last] = ANALOG_PINS[archId]
    const remedy = `use a free pin from ${first} to ${last}.`
    if (pin < first || pin > last)
        return `pins.BATTERY: the ${archId} runtime reads no voltage on pin ${pin}; ${remedy}`
    const [user] =
        Object.entries({ ...others, SDA: i2c?.pinSDA, SCL: i2c?.pinSCL }).find(([, each]) => each === pin) ??
        []
    if (user) return `pins.BATTERY: pin ${pin} is ${user} too; ${remedy}`
    if (!uwb?.divider)
        return 'uwb.divider: a battery pin needs it; add "divider": "2:1" to "uwb" for two equal resistors.'
    return undefined
}

function readBoard(path: string): BoardFile {
    const id = basename(path, SUFFIX)
    if (!path.endsWith(SUFFIX) || !/^\w+$/.test(id))
        throw new InputError(`${path}: name a board file with letters, digits and _, then ${SUFFIX}`)
    const config = readCheckedJson(path, checkedBoardSchema)
    const fault = batteryFault(config)
    if (fault) throw new InputError(`${path}: ${fault}`)
    const { devName: name, archId: arch, productId, pins } = config
    return { id, path, name, arch, productId: Number(productId), pins, config }
}

/** The files that a path with at most one `*`, in its last part, stands for. */
function expand(pattern: string): string[] {
    const [start, end] = basename(pattern).split("*")
    if (end === undefined) return [pattern]
    const folder = dirname(pattern)
    return (existsSync(folder) ? readdirSync(folder) : [])
        .filter(name => name.startsWith(start) && name.endsWith(end) && !name.startsWith("."))
        .sort()
        .map(name => join(folder, name))
}

/** Every board that the manifest lists. */
export function loadBoards(root = packageRoot): BoardFile[] {
    const boards = readManifest(root).boards.flatMap(pattern => expand(resolve(root, pattern)).map(readBoard))
    for (const board of boards) {
        const first = boards.find(other => other.productId === board.productId)!
        if (first !== board)
            throw new InputError(`${board.path}: productId is that of ${first.id}. Give each board its own.`)
    }
    return boards
}

/** A board by its id, or by the path of a board file of the user's own. */
export function loadBoard(idOrPath = DEFAULT_BOARD): BoardFile {
    if (idOrPath.endsWith(".json")) return readBoard(resolve(idOrPath))
    const boards = loadBoards()
    const board = boards.find(({ id }) => id === idOrPath)
    if (board) return board
    throw new InputError(
        `There is no board "${idOrPath}". Choose from ${boards.map(({ id }) => id).join(", ")}, or give the path of a ${SUFFIX} file.`,
    )
}

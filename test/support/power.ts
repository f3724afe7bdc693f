// Small sites whose first tag rests, goes into standby or has a battery.
import { writeFileSync } from "node:fs"
import { join } from "node:path"
import { loadBoard } from "../../host/images/boards.js"
import { parseSite } from "../../host/site/load.js"
import { scratchFolder } from "./environment.js"
import { tagAt } from "./field.js"
import { arrivalRecord } from "./records.js"
import { roomJson } from "./rooms.js"

/** Three anchors, which is the least that locates, and `others` more tags without any of these keys. */
export function powerJson(keys, tagKeys, others = 0) {
    const site = roomJson({ radio: "fast", ...keys }, 3, 1 + others)
    site.tags[0] = { ...tagAt([4, 3.5, 1]), ...tagKeys }
    return site
}

export const powerSite = (...given) => parseSite(powerJson(...given))

/** The path of a board file like that one, with a battery behind two equal resistors. */
export function batteryBoard(pin = 35, like = "makerfabs_esp32_uwb", uwb = { divider: "2:1" }) {
    const { config } = loadBoard(like)
    const path = join(scratchFolder(), "cell.board.json")
    const changes = {
        productId: "0x3d1f1001",
        pins: { ...config.pins, BATTERY: pin },
        uwb: { ...config.uwb, ...uwb },
    }
    writeFileSync(path, JSON.stringify({ ...config, ...changes }))
    return path
}

export const timesOf = (fixes, fromS, toS = Infinity, id = 201) =>
    fixes.filter(({ tag, timeS }) => tag === id && timeS >= fromS && timeS < toS).map(({ timeS }) => timeS)

export const gapsOf = timesS => timesS.slice(1).map((timeS, i) => timeS - timesS[i])

/** The number of a turn that tells its tag's status, by the table in docs/power.md. */
export const statusNumber = ({ volts = 0, woken = false, rests = false, count = 0 }) =>
    0b1011 * 2 ** 25 +
    Math.round(volts / 0.02) * 2 ** 16 +
    (woken ? 2 ** 14 : 0) +
    (rests ? 2 ** 13 : 0) +
    count

/** Has anchor 1 report a blink of tag 201 with this number. */
export function hearBlink(server, sequence, atS = server.nowS) {
    const header = { node: 1, number: server.node(1).records, uptimeMs: 1000 * atS }
    server.accept(arrivalRecord(header, { source: 201, sequence, stamp: 0 }), atS)
}

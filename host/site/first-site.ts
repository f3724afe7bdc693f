// The site that `uwb init` starts a user with: a room to edit into their own.
import { randomInt } from "node:crypto"
import { DEFAULT_NETWORK } from "../../src/protocol/frames.js"
import { modeOf } from "./modes/modes.js"
import { LATEST_SITE_VERSION } from "./schema.js"
import type { Point, Site, SiteInput } from "./site.js"

const ROOM_M = { x: 6, y: 4, ceiling: 2.4 }
const TAG_HEIGHT_M = 1
const LAST_NETWORK = 65534

export interface FirstSiteOptions extends Pick<Site, "name" | "mode"> {
    radio: "long-range" | "fast"
    anchors: number
    tags: number
    /** The tags have the links, and the anchors none. */
    robot?: boolean
    /** What the file's `$schema` points to. */
    schema: string
}

const centimetres = (metres: number): number => Math.round(metres * 100) / 100

/** The corners first, then spread along the walls. */
function anchorPosition(index: number, count: number): Point {
    const corners = [
        [0, 0],
        [ROOM_M.x, 0],
        [ROOM_M.x, ROOM_M.y],
        [0, ROOM_M.y],
    ]
    const [from, to] = [corners[index % 4], corners[(index + 1) % 4]]
    const along = Math.floor(index / 4) / Math.ceil(count / 4)
    const [x, y] = from.map((start, axis) => centimetres(start + along * (to[axis] - start)))
    return [x, y, ROOM_M.ceiling]
}

function tagPosition(index: number): Point {
    const angle = 2.4 * index
    return [
        centimetres(ROOM_M.x / 2 - Math.cos(angle)),
        centimetres(ROOM_M.y / 2 - Math.sin(angle)),
        TAG_HEIGHT_M,
    ]
}

/** Any but the one that every site without a `network` has. */
function drawNetwork(): number {
    const drawn = randomInt(1, LAST_NETWORK)
    return drawn < DEFAULT_NETWORK ? drawn : drawn + 1
}

export function firstSite({ schema, name, mode, radio, anchors, tags, robot }: FirstSiteOptions): SiteInput {
    const [syncId, firstTagId] = anchors < 100 ? [100, 201] : [300, 301]
    return {
        $schema: schema,
        version: LATEST_SITE_VERSION,
        name,
        mode,
        radio,
        network: drawNetwork(),
        ...(robot && { uplink: "none" }),
        anchors: Array.from({ length: anchors }, (_, i) => ({
            id: i + 1,
            position: anchorPosition(i, anchors),
        })),
        ...(modeOf({ mode }).reportsSyncs && {
            sync: { id: syncId, position: [ROOM_M.x / 2, ROOM_M.y / 2, ROOM_M.ceiling] },
        }),
        tags: Array.from({ length: tags }, (_, i) => ({
            id: firstTagId + i,
            height: TAG_HEIGHT_M,
            position: tagPosition(i),
            ...(robot && { uplink: "serial" }),
        })),
    }
}

/** JSON with one node to a line. */
export function formatSite(site: SiteInput): string {
    const inline = (value: unknown): string =>
        JSON.stringify(value, null, 1).replace(/\n\s*/g, " ").replace(/\[ /g, "[").replace(/ \]/g, "]")
    const entries = Object.entries(site).map(([key, value]) => {
        const list =
            Array.isArray(value) && value.length
                ? `[\n${value.map(node => `        ${inline(node)}`).join(",\n")}\n    ]`
                : undefined
        return `    "${key}": ${list ?? (typeof value === "object" ? inline(value) : JSON.stringify(value))}`
    })
    return `{\n${entries.join(",\n")}\n}\n`
}

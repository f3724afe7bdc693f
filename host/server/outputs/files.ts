// The only files that the server hands out: the page, and the floor plans. All are read at the start or when the site
// changes, so no request ever becomes a path.
import { readFileSync, statSync } from "node:fs"
import { dirname, join, resolve } from "node:path"
import { InputError, messageOf } from "../../errors.js"
import { packageRoot, prebuiltPath } from "../../package-root.js"
import type { Site } from "../../site/site.js"

/** A phone still decodes a picture of this size. */
const MAX_FLOOR_PLAN_BYTES = 32 * 2 ** 20
/** They are served as one, in this order. */
const STYLE_SHEETS = ["style.css", "map.css", "panel.css", "details.css"]

export interface ServedFile {
    type: string
    bytes: Uint8Array
}

/** The page's files by route. */
export async function loadPage(): Promise<Map<string, ServedFile>> {
    const folder = join(packageRoot, "host", "web")
    const read = (name: string, type: string): ServedFile => ({
        type,
        bytes: readFileSync(join(folder, name)),
    })
    const prebuilt = prebuiltPath("pageScript")
    const script = prebuilt
        ? readFileSync(prebuilt)
        : await (await import("./page-script.js")).bundlePageScript()
    const style = Buffer.concat(STYLE_SHEETS.map(name => readFileSync(join(folder, name))))
    return new Map([
        ["/", read("index.html", "text/html; charset=utf-8")],
        ["/style.css", { type: "text/css; charset=utf-8", bytes: style }],
        ["/icon.svg", read("icon.svg", "image/svg+xml")],
        ["/main.js", { type: "text/javascript; charset=utf-8", bytes: script }],
    ])
}

/** By its first bytes, so that a site file from someone else cannot have just any file served. */
function pictureType(bytes: Buffer): string | undefined {
    const start = bytes.toString("latin1", 0, 12)
    if (start.startsWith("\x89PNG\r\n\x1a\n")) return "image/png"
    if (start.startsWith("\xff\xd8\xff")) return "image/jpeg"
    return start.startsWith("RIFF") && start.endsWith("WEBP") ? "image/webp" : undefined
}

export interface FloorPlans {
    floorPlan?: ServedFile
    /** By the storey's name: its own, or else the site's. */
    storeyPlans?: ReadonlyMap<string, ServedFile>
}

export function loadFloorPlans(site: Site, sitePath: string): FloorPlans {
    const floorPlan = site.floorPlan && loadFloorPlan(site.floorPlan.image, sitePath)
    const storeyPlans = new Map<string, ServedFile>()
    for (const [i, { name, floorPlan: own }] of (site.storeys ?? []).entries()) {
        const picture = own ? loadFloorPlan(own.image, sitePath, `storeys[${i}].floorPlan`) : floorPlan
        if (picture) storeyPlans.set(name, picture)
    }
    return { floorPlan, storeyPlans }
}

export function loadFloorPlan(
    image: string,
    sitePath: string,
    key = "floorPlan",
): ServedFile & { path: string } {
    const path = resolve(dirname(sitePath), image)
    const refuse = (reason: string): InputError =>
        new InputError(`${sitePath}: ${key}.image: ${path} ${reason}`)
    let bytes: Buffer | undefined
    try {
        const stats = statSync(path)
        if (stats.isFile() && stats.size <= MAX_FLOOR_PLAN_BYTES) bytes = readFileSync(path)
    } catch (error) {
        const missing = (error as NodeJS.ErrnoException).code === "ENOENT"
        throw refuse(
            `${missing ? "does not exist" : `cannot be read (${messageOf(error)})`}. Give a picture's path from the site file's folder.`,
        )
    }
    const type = bytes && pictureType(bytes)
    if (bytes && type) return { type, bytes, path }
    throw refuse(
        `is not a PNG, JPEG or WebP picture of at most ${MAX_FLOOR_PLAN_BYTES / 2 ** 20} MB. Export it as one.`,
    )
}

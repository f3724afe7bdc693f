// The names of a folder's recordings, such as uwb-2026-12-21T05-00-00Z.mcap. They sort in the order of their times.
import { readdir, stat } from "node:fs/promises"
import { join } from "node:path"
import { InputError, messageOf } from "../../errors.js"

const NAME = /^uwb-\d{4}-\d\d-\d\dT\d\d-\d\d-\d\dZ(_\d{4,})?\.mcap$/

/** In UTC, which has no summer time. `repeat` tells apart the files that begin in one second. */
export function nameAt(unixMs: number, repeat: number): string {
    const time = new Date(unixMs).toISOString().slice(0, 19).replaceAll(":", "-")
    return `uwb-${time}Z${repeat ? `_${String(repeat).padStart(4, "0")}` : ""}.mcap`
}

/** The oldest is first. */
export async function namesIn(folder: string): Promise<string[]> {
    return (await readdir(folder)).filter(name => NAME.test(name)).sort()
}

/** The paths of a folder's recordings, or else `path` alone. */
export async function recordingsAt(path: string): Promise<string[]> {
    if (!(await stat(path).catch(() => undefined))?.isDirectory()) return [path]
    const names = await namesIn(path).catch(error => {
        throw new InputError(`cannot read ${path}: ${messageOf(error)}. Check the path.`)
    })
    if (names.length) return names.map(name => join(path, name))
    throw new InputError(
        `${path} is a folder without files that uwb serve --record FOLDER/ has named. Give such a folder, or one file.`,
    )
}

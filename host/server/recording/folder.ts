// A folder of recordings, kept within a bound. A file counts as ours only while it has the name that its own header
// gives, so nothing else is ever deleted: no other program's file, no single recording, no copy and no renamed one.
import { type FileHandle, lstat, open, rm } from "node:fs/promises"
import { join } from "node:path"
import { messageOf } from "../../errors.js"
import type { Log } from "../outputs/log.js"
import { namesIn } from "./folder-names.js"
import { LIBRARY } from "./format.js"
import { beginningWith } from "./mcap-writer.js"

/** The `library` in the header of the file with that name. */
export const libraryOf = (name: string): string => `${LIBRARY}, for a folder as ${name}`

/** Undefined for anything but a file of ours. */
async function sizeIfOurs(folder: string, name: string): Promise<number | undefined> {
    const expected = beginningWith(libraryOf(name))
    let file: FileHandle | undefined
    try {
        const stats = await lstat(join(folder, name))
        if (!stats.isFile()) return undefined
        file = await open(join(folder, name))
        const { buffer } = await file.read(Buffer.alloc(expected.length))
        return buffer.equals(expected) ? stats.size : undefined
    } catch {
        return undefined
    } finally {
        await file?.close()
    }
}

export class BoundedFolder {
    /** The sizes of our finished files by name, the oldest first. */
    private files = new Map<string, number>()
    private bytes = 0
    private hasWarned = false

    constructor(
        private readonly path: string,
        private readonly keepBytes: number,
        private readonly log: Log,
    ) {}

    /** Call it between files. It finds the one that was just finished, and misses those that the user has taken away. */
    async look(): Promise<void> {
        const known = this.files
        this.files = new Map()
        this.bytes = 0
        for (const name of await namesIn(this.path)) {
            const size = known.get(name) ?? (await sizeIfOurs(this.path, name))
            if (size === undefined) continue
            this.files.set(name, size)
            this.bytes += size
        }
    }

    /** Deletes the oldest files until the rest and one of this length are within the bound. */
    async makeRoom(bytes: number): Promise<void> {
        for (const [name, size] of this.files) {
            if (this.bytes + bytes <= this.keepBytes) return
            this.files.delete(name)
            this.bytes -= size
            if ((await sizeIfOurs(this.path, name)) === undefined) continue
            await rm(join(this.path, name), { force: true }).catch(error => {
                if (!this.hasWarned)
                    this.log.warn(
                        `${this.path} grows beyond --keep-gb, since a file cannot be deleted: ${messageOf(error)}. Check its permissions.`,
                    )
                this.hasWarned = true
            })
        }
    }
}

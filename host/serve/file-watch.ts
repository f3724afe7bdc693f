// Notices when a file's content changes. It polls the path, because editors replace a file by renaming another, and
// events do not come from every file system.
import { readFile, stat } from "node:fs/promises"
import { messageOf } from "../errors.js"

/** Twice what a site file may have. A larger file is not read, and goes by its size. */
const MAX_READ_BYTES = 16 * 2 ** 20

export class FileWatch {
    private seen: Buffer | undefined
    private sameLooks = 0

    constructor(private readonly path: string) {}

    /** How many looks before this one found the same, so 0 for the first and after a change. Being absent is a state too. */
    async look(): Promise<number> {
        const state = await this.read().catch(error => Buffer.from(messageOf(error)))
        this.sameLooks = this.seen?.equals(state) ? this.sameLooks + 1 : 0
        this.seen = state
        return this.sameLooks
    }

    private async read(): Promise<Buffer> {
        const stats = await stat(this.path)
        return stats.isFile() && stats.size <= MAX_READ_BYTES
            ? readFile(this.path)
            : Buffer.from(`${stats.size}`)
    }
}

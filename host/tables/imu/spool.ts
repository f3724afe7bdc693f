// Keeps the samples of an IMU's table in a temporary file. The measurements may ask for them in another order than
// the table has, and once for each tag, and the table may come through a pipe and be larger than memory.
import { closeSync, mkdtempSync, openSync, readSync, rmSync, writeFileSync } from "node:fs"
import { tmpdir } from "node:os"
import { join } from "node:path"
import { messageOf, RunError } from "../../errors.js"

export class Spool {
    private file: number | undefined
    private folder: string | undefined
    private bytes = 0

    /** Returns the place to read them from. */
    write(values: readonly number[]): number {
        const place = this.bytes
        try {
            writeFileSync((this.file ??= this.open()), Float64Array.from(values))
        } catch (error) {
            throw new RunError(
                `cannot keep the IMU's samples in ${tmpdir()}: ${messageOf(error)}. Make room there, or set TMPDIR to another folder.`,
            )
        }
        this.bytes += values.length * Float64Array.BYTES_PER_ELEMENT
        return place
    }

    read(place: number, count: number): Float64Array {
        const values = new Float64Array(count)
        readSync(this.file!, values, 0, values.byteLength, place)
        return values
    }

    close(): void {
        if (this.file !== undefined) closeSync(this.file)
        if (this.folder !== undefined) rmSync(this.folder, { recursive: true, force: true })
        this.file = this.folder = undefined
    }

    private open(): number {
        const folder = (this.folder = mkdtempSync(join(tmpdir(), "uwb-imu-")))
        const file = openSync(join(folder, "samples"), "w+")
        // Where an open file can lose its name, not even a killed process leaves it behind.
        if (process.platform !== "win32") rmSync(folder, { recursive: true })
        return file
    }
}

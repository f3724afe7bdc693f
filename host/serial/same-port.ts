// One serial port can go by several names.
import { realpathSync } from "node:fs"
import { resolve } from "node:path"

function plainName(path: string): string {
    const com = /^(?:\\\\\.\\)?(COM\d+)$/i.exec(path)
    if (com) return com[1].toUpperCase()
    try {
        // macOS has two devices for each port.
        return realpathSync(path).replace(/^\/dev\/cu\./, "/dev/tty.")
    } catch {
        return resolve(path)
    }
}

/** As things are now: a link such as those in /dev/serial/by-id leads to its port only while that is plugged in. */
export const isSamePort = (a: string, b: string): boolean => plainName(a) === plainName(b)

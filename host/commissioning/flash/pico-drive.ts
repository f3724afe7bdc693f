// A Pico that is plugged in with BOOTSEL held has no port, and shows only as a drive.
import { readFileSync } from "node:fs"
import { join } from "node:path"

const LABEL = "RPI-RP2"

function mountPoints(): string[] {
    if (process.platform === "win32") return [..."DEFGHIJKLMNOPQRSTUVWXYZ"].map(letter => `${letter}:\\`)
    const user = process.env.USER ?? ""
    return ["/Volumes", `/media/${user}`, `/run/media/${user}`].map(folder => join(folder, LABEL))
}

export function hasPicoDrive(folders = mountPoints()): boolean {
    return folders.some(folder => {
        try {
            return readFileSync(join(folder, "INFO_UF2.TXT"), "latin1").includes(LABEL)
        } catch {
            return false
        }
    })
}

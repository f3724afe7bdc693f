// How a command finds a running server from the site's key alone: each server keeps a private file in the folder for
// temporary files, which is named by an HMAC of the key and holds its port.
import { createHmac, randomBytes } from "node:crypto"
import { lstatSync, readdirSync, readFileSync, realpathSync, rmSync, writeFileSync } from "node:fs"
import { tmpdir } from "node:os"
import { join, resolve } from "node:path"

const MAX_FILE_BYTES = 256

export interface PortFile {
    path: string
    port: number
    pid: number
}

function prefixOf(siteKey: string): string {
    return `uwb-serve-${createHmac("sha256", siteKey).update("uwb control file").digest("hex").slice(0, 24)}-`
}

/** Its end is random, so that servers can share a key and nobody can take the name first. */
export function newPortFilePath(siteKey: string): string {
    return join(tmpdir(), `${prefixOf(siteKey)}${randomBytes(8).toString("hex")}.json`)
}

/** Never replaces a file or follows a link. */
export function writePortFile(path: string, port: number): void {
    writeFileSync(path, JSON.stringify({ port, pid: process.pid }), { flag: "wx", mode: 0o600 })
}

export function removePortFile(path: string): void {
    try {
        rmSync(path)
    } catch {
        // One that stays is passed over, like that of a server which was killed.
    }
}

/** This user's own, of servers that may since have gone. */
export function findPortFiles(siteKey: string): PortFile[] {
    const [folder, prefix] = [tmpdir(), prefixOf(siteKey)]
    try {
        const names = readdirSync(folder).filter(name => name.startsWith(prefix))
        return names.flatMap(name => readPortFile(join(folder, name)) ?? [])
    } catch {
        return []
    }
}

function readPortFile(path: string): PortFile | undefined {
    try {
        const stats = lstatSync(path)
        const isOwn = stats.uid === (process.getuid?.() ?? stats.uid)
        if (!isOwn || !stats.isFile() || stats.size > MAX_FILE_BYTES) return undefined
        const { port, pid } = JSON.parse(readFileSync(path, "utf8")) as PortFile
        const isPort = Number.isInteger(port) && port > 0 && port <= 65535
        return isPort && Number.isInteger(pid) && pid > 0 ? { path, port, pid } : undefined
    } catch {
        return undefined
    }
}

/** The same for every name of one site file. */
export function realSitePath(sitePath: string): string {
    try {
        return realpathSync.native(sitePath)
    } catch {
        return resolve(sitePath)
    }
}

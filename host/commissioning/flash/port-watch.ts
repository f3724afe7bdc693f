// The boards that are attached when a run begins, and those that are plugged in later.
import { lstatSync, statSync } from "node:fs"
import { setTimeout as sleep } from "node:timers/promises"
import { RunError } from "../../errors.js"
import { findPorts } from "../../serial/ports.js"
import { type Attached, examine } from "../attached.js"
import { BoardSession } from "../board-session.js"

/** In place of a port: a Pico without a runtime is a drive. */
export const DRIVE = ""

const LOOK_MS = 250
/** A port that has only just appeared may be busy or forbidden for a moment. */
const NEW_PORT = { attempts: 5, pauseMs: 1000 }

/** Changes when another device is given the same name. Undefined if there is no such port. */
function stampOf(path: string): string | undefined {
    // A COM port is no file, and is listed only while it is there.
    if (!path.startsWith("/")) return path
    try {
        const { ino, rdev, ctimeMs } = statSync(path)
        return [lstatSync(path).ino, ino, rdev, ctimeMs].join()
    } catch {
        return undefined
    }
}

export class PortWatch {
    /** The ports that have been dealt with, until they go away. */
    private readonly stamps = new Map<string, string | undefined>()

    constructor(
        private readonly hasDrive: () => boolean,
        private readonly note: (message: string) => void,
    ) {}

    async attached(): Promise<Attached[]> {
        return this.lookAt(await this.listed(), 1)
    }

    /** Waits for boards to be plugged in. Gives none once it is `stopped`. */
    async next(stopped: AbortSignal): Promise<Attached[]> {
        while (!stopped.aborted) {
            const present = (await this.listed()).filter(path => stampOf(path) !== undefined)
            for (const path of this.stamps.keys()) if (!present.includes(path)) this.stamps.delete(path)
            const fresh = present.filter(path => this.stamps.get(path) !== stampOf(path))
            const boards = await this.lookAt(fresh, NEW_PORT.attempts)
            if (boards.length && !stopped.aborted) return boards
            await sleep(LOOK_MS)
        }
        return []
    }

    /** Whatever is on this port now is no new board, although flashing may have made its port anew. */
    settle(path: string): void {
        this.stamps.set(path, stampOf(path))
    }

    private async listed(): Promise<string[]> {
        return [...(await findPorts()).map(({ path }) => path), ...(this.hasDrive() ? [DRIVE] : [])]
    }

    private async lookAt(paths: string[], attempts: number): Promise<Attached[]> {
        return (await Promise.all(paths.map(path => this.look(path, attempts)))).flat()
    }

    private async look(path: string, attempts: number): Promise<Attached[]> {
        for (let attempt = 1; ; attempt++) {
            this.settle(path)
            try {
                return [path === DRIVE ? { path } : await BoardSession.on(path, examine)]
            } catch (error) {
                if (!(error instanceof RunError)) throw error
                if (attempt === attempts) {
                    this.note(`Leaving out a port: ${error.message}`)
                    return []
                }
            }
            await sleep(NEW_PORT.pauseMs)
        }
    }
}

// Looks for a site's key again and again, since flashing the first board may make it while a server runs.
import { statSync } from "node:fs"
import { messageOf } from "../errors.js"
import { findSiteKey, secretsPath } from "../site/secrets.js"

const LOOK_PERIOD_S = 0.5

export class KeyFinder {
    private lookedS = -Infinity
    /** Of the private file when it was last read. It is not read again, or complained of, until that changes. */
    private state: string | undefined
    private fault: string | undefined

    constructor(private readonly sitePath: string) {}

    /** Cheap enough for every tick. Call it until it gives the key. */
    find(nowS: number): string | undefined {
        if (nowS - this.lookedS < LOOK_PERIOD_S) return undefined
        this.lookedS = nowS
        const state = stateOf(secretsPath(this.sitePath))
        if (state === this.state) return undefined
        this.state = state
        try {
            return findSiteKey(this.sitePath)
        } catch (error) {
            this.fault = `The site's key is not used: ${messageOf(error)}`
            return undefined
        }
    }

    /** Why a key that is there cannot be used. Each reason is given once. */
    takeFault(): string | undefined {
        const { fault } = this
        this.fault = undefined
        return fault
    }
}

function stateOf(path: string): string {
    try {
        const { ino, mode, size, ctimeMs } = statSync(path)
        return [ino, mode, size, ctimeMs].join()
    } catch {
        return "absent"
    }
}

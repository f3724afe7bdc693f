// The time by which fixes age, trails fade and plots move. In a replay it is the recording's, so a pause holds them all.
import type { FixMessage } from "../server/outputs/api.js"

export class Clock {
    /** Undefined while the server is live. */
    private replayedMs: number | undefined

    get nowMs(): number {
        return this.replayedMs ?? performance.now()
    }

    /** Without a time, it goes by the browser's own clock. */
    jumpTo(unixS: number | undefined): void {
        this.replayedMs = unixS === undefined ? undefined : 1000 * unixS
    }

    /** A replay has come at least this far. */
    advance(unixS: number): void {
        if (this.replayedMs !== undefined) this.replayedMs = Math.max(this.replayedMs, 1000 * unixS)
    }

    /** A live server's clock may be set otherwise than the browser's, so there it goes by the age. */
    timeOf({ unixS }: FixMessage, ageS: number): number {
        return this.replayedMs === undefined ? performance.now() - 1000 * ageS : 1000 * unixS
    }
}

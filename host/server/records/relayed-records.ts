// Follows the records of one node that others pass on. They are a few among those that it makes, each is some
// seconds old, and any may come twice, so their running numbers say nothing of losses.
import type { NodeRecord } from "./types.js"

/** How many are recognised when they come again. */
const REMEMBERED = 64
/**
 * The oldest that a record is when it comes. A node hands over its last one of a kind, and makes a hello every 5 s
 * and a health record every second.
 */
const OLDEST_S = { hello: 7, other: 3 }

/** Anybody in reach can make such a record up, so none that would move a fix is taken. */
export function mayBeRelayed(record: NodeRecord): boolean {
    if (record.kind === "exchange") return record.pair
    return ["hello", "health", "probe"].includes(record.kind)
}

export class RelayedRecords {
    /** The checks of the last few, oldest first. */
    private readonly checks = new Set<number>()
    /** The rest is of the program's present run. */
    private newest: { number: number; uptimeMs: number } | undefined
    /** When its uptime was zero, at the latest. */
    private bootS = Infinity

    has({ check }: NodeRecord): boolean {
        return this.checks.has(check)
    }

    /** Whether the program has started again since the records before this one. */
    showsRestart({ kind, number, uptimeMs }: NodeRecord, receivedS: number): boolean {
        const { newest, bootS } = this
        if (!newest) return false
        if (uptimeMs > newest.uptimeMs && number <= newest.number) return true
        // A record that is too old for this run was either held up, or made after a later boot.
        const impliedBootS = receivedS - uptimeMs / 1000
        const isTooOld = impliedBootS - bootS > (kind === "hello" ? OLDEST_S.hello : OLDEST_S.other)
        return isTooOld && impliedBootS > bootS + newest.uptimeMs / 1000 - OLDEST_S.other
    }

    add(record: NodeRecord, receivedS: number): void {
        const { checks } = this
        if (checks.add(record.check).size > REMEMBERED) checks.delete(checks.values().next().value!)
        this.noteUptime(record, receivedS)
    }

    /** For a record that came by any way. */
    noteUptime({ number, uptimeMs }: NodeRecord, receivedS: number): void {
        if (!this.newest || uptimeMs >= this.newest.uptimeMs) this.newest = { number, uptimeMs }
        this.bootS = Math.min(this.bootS, receivedS - uptimeMs / 1000)
    }

    forgetRun(): void {
        this.newest = undefined
        this.bootS = Infinity
    }
}

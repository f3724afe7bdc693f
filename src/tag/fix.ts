import { randomBuffer } from "@devicescript/crypto"
import { COUNT_MASK } from "../protocol/turn-status.js"

/** What a tag does in each of its slots. */
export interface FixMaker {
    /** Whenever the tag starts its work, because a change may have brought new timing. */
    readTiming(): void
    /** From an idle radio, as early as may be: whatever can be done before the slot's time is known. */
    prepare(): Promise<void>
    /** The fix, with its first RMARKER at `startAt`. It leaves the radio idle. */
    make(startAt: number): Promise<void>
}

/**
 * Counts from a random start, so that a restarted tag's numbers are not mistaken for its old ones, nor a neighbour's
 * for its own. `Math.random` may start from the same seed on every board.
 */
export let turnCount = randomBuffer(4).getAt(0, "i32") & 0xffffff
/** The upper bits of each number, from a tag that tells its status in them (see protocol/turn-status.ts). */
export let turnStatus = 0

/** The next round's or blink's number. Without a status, eight times it still fits the VM's integers. */
export function nextNumber(): number {
    turnCount = (turnCount + 1) & 0xfffffff
    return turnStatus ? turnStatus | (turnCount & COUNT_MASK) : turnCount
}

export function setTurnStatus(status: number): void {
    turnStatus = status
}

export function countOnFrom(count: number): void {
    turnCount = count
}

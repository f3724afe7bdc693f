// Where this node stands among the changes of its site, and the key that guards them (see protocol/changes.ts).
import { BootStep, noteDone } from "../boot-order.js"
import { MARK_APPLIED, markOf } from "../protocol/changes.js"
import { Standing, STANDING_KEY, STANDING_VERSION, StandingFlag } from "../protocol/settings.js"
import { awaitStored, readStored, writeStored } from "./store.js"

/** As it is stored. */
export let standing: Buffer
export let hasKey = false
/** The settings in use are not stored yet, and a restart goes back to those that are. */
export let onTrial = false
/** Of the settings in use. */
export let changeNumber = 0
export let applied = false
/** What this node's frames carry. */
export let ownMark = 0

export async function loadStanding(): Promise<void> {
    standing = await readStored(STANDING_KEY)
    noteDone(BootStep.LoadStanding)
    hasKey = standing.length >= Standing.Length && standing[Standing.Version] === STANDING_VERSION
    if (!hasKey) return
    const flags = standing[Standing.Flags]
    if (!(flags & StandingFlag.Restarting)) return useNumber(Standing.Change, !(flags & StandingFlag.Flashed))
    beginTrial()
    // The reads that follow wait for this. So whatever the new settings do, the next start is with the old ones.
    standing[Standing.Flags] = flags & ~StandingFlag.Restarting
    await writeStored(STANDING_KEY, standing)
}

function useNumber(field: Standing, byChange: boolean): void {
    changeNumber = standing.getAt(field, "u16")
    applied = byChange && changeNumber > 0
    ownMark = markOf(changeNumber) | (applied ? MARK_APPLIED : 0)
}

export function beginTrial(): void {
    onTrial = true
    useNumber(Standing.TrialChange, true)
}

export async function saveStanding(): Promise<void> {
    await writeStored(STANDING_KEY, standing)
    await awaitStored(STANDING_KEY)
}

/** Follows the writes of the settings on trial. A node that loses power before this is behind, and no worse. */
export async function endTrial(): Promise<void> {
    standing[Standing.Flags] = 0
    standing.setAt(Standing.Change, "u16", changeNumber)
    await saveStanding()
    onTrial = false
}

export function siteKey(): Buffer {
    return standing.slice(Standing.Key, Standing.Length)
}

// Why a node keeps off the air around a change: the host holds the site, or the node has found itself behind.
import { millis } from "../dw1000/bus.js"
import { Hold, LONGEST_PAUSE_MS, MAX_MESSAGE_BYTES } from "../protocol/changes.js"
import { interrupt } from "./commands.js"
import { random } from "./random.js"

const COPIES = 3
/** A node that has sent one copy sends no more once it has heard this many. */
const ENOUGH_COPIES = 3
/** No copy is still going round after this long, so any id is new, as from another host. */
const COPY_LIFE_MS = 2000
/** A copy that came later than `COPY_LIFE_MS` would be taken for a new hold, and keep the site paused for ever. */
const LONGEST_SPREAD_MS = 1200
/** Longer than the gaps in a working site's frames. Once those have stopped, the node tries its own settings again. */
const BEHIND_MS = 5000

export let heldUntilMs = -Infinity
export let behindUntilMs = 0
/** When `takeCopy` has something. */
export let copyDueMs = Infinity

let lastId = 0
let lastMs = -Infinity
let message: Buffer | undefined
let copiesLeft = 0
let copiesHeard = 0

export function holdFor(ms: number): void {
    heldUntilMs = millis() + Math.min(ms, LONGEST_PAUSE_MS)
    if (ms > 0) interrupt(0)
}

export function noteBehind(): void {
    behindUntilMs = millis() + BEHIND_MS
    interrupt(0)
}

export function noteCaughtUp(): void {
    behindUntilMs = 0
}

/** Obeys a `Command.Hold`, and plans its copies if it is to be passed on. False for one that is not new. */
export function takeHold(hold: Buffer, passOn: boolean): boolean {
    const ahead = (hold[Hold.Id] - lastId) & 0xff
    if ((!ahead || ahead > 0x7f) && millis() - lastMs < COPY_LIFE_MS) {
        copiesHeard++
        return false
    }
    lastId = hold[Hold.Id]
    lastMs = millis()
    holdFor(hold.getAt(Hold.HoldMs, "u16"))
    if (passOn && hold.length <= MAX_MESSAGE_BYTES) {
        message = hold
        copiesLeft = COPIES
        copiesHeard = 0
        planCopy(hold)
        interrupt(0)
    }
    return true
}

function planCopy(hold: Buffer): void {
    const spreadMs = Math.min(hold.getAt(Hold.SpreadMs, "u16"), LONGEST_SPREAD_MS)
    copyDueMs = millis() + (random() * spreadMs) / (copiesLeft === COPIES ? 2 : 4)
}

/** From `copyDueMs` on: the hold to send, unless the neighbours have done that often enough. */
export function takeCopy(): Buffer | undefined {
    const hold = copiesLeft === COPIES || copiesHeard < ENOUGH_COPIES ? message : undefined
    if (hold && --copiesLeft) planCopy(hold)
    else dropCopies()
    return hold
}

export function dropCopies(): void {
    message = undefined
    copyDueMs = Infinity
}

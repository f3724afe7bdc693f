// What is asked of the fiber that owns the radio. Commands arrive at any moment, so they only leave word here.
import { millis } from "../dw1000/bus.js"

let identifyWanted = false
let waiting: Buffer | undefined
/** The role should return from its work, and pause. */
export let interrupted = false
/** The pause lasts at least until then. */
export let quietUntilMs = 0

export function askToIdentify(): void {
    identifyWanted = true
}

export function takeIdentify(): boolean {
    const wanted = identifyWanted
    identifyWanted = false
    return wanted
}

export function interrupt(forMs: number): void {
    interrupted = true
    quietUntilMs = Math.max(quietUntilMs, millis() + forMs)
}

/** A command that needs the radio. It replaces one that is still waiting. */
export function leaveCommand(command: Buffer): void {
    waiting = command
    interrupted = true
}

/** The waiting command, if any. It also ends the interruption. */
export function takeCommand(): Buffer | undefined {
    const wanted = waiting
    waiting = undefined
    interrupted = false
    return wanted
}

// Senders on the gateways' topics that are not believed, or not yet. Anyone can make these, so few are kept.
import type { GatewayProblem } from "./problems.js"

const MAX_STRANGERS = 256
/** Of those, so that a flood of names cannot fill the status. */
const MAX_LISTED = 8
const FORGET_S = 3

export interface Stranger {
    readonly sinceS: number
    heardS: number
    pingedS: number
    /** The latest time that its messages gave. */
    stampS: number
    /** Why it is not believed. */
    problem?: GatewayProblem
}

export class Strangers {
    /** The one that was heard last comes last. */
    private readonly known = new Map<string, Stranger>()

    hear(id: string, nowS: number): Stranger {
        const { known } = this
        const stranger = known.get(id) ?? {
            sinceS: nowS,
            heardS: nowS,
            pingedS: -Infinity,
            stampS: -Infinity,
        }
        stranger.heardS = nowS
        known.delete(id)
        known.set(id, stranger)
        if (known.size > MAX_STRANGERS) known.delete(known.keys().next().value!)
        return stranger
    }

    forget(id: string): void {
        this.known.delete(id)
    }

    /** Forgets those that have stopped sending. */
    review(nowS: number): void {
        for (const [id, { heardS }] of this.known) if (nowS - heardS > FORGET_S) this.known.delete(id)
    }

    /** Of those that have been there longest. */
    problems(): GatewayProblem[] {
        return [...this.known.values()]
            .sort((a, b) => a.sinceS - b.sinceS)
            .flatMap(({ problem }) => problem ?? [])
            .slice(0, MAX_LISTED)
    }
}

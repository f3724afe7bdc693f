// The pairs that a survey has tried so far, and the links that came of them.
import type { Rig } from "../../rig/rig.js"
import { pairKey } from "../../site/radio-links.js"
import { distinctPairs } from "../ranging/neighbours.js"
import {
    exchangesFor,
    linksOf,
    type MeasuredPair,
    type Pair,
    type RangedPair,
    rangePairs,
} from "../ranging/pairs.js"
import type { SessionOptions } from "../ranging/session.js"
import type { Relays } from "../relays.js"

export interface Neighbour {
    id: number
    rangeM: number
}

export class TriedPairs {
    readonly ranged: RangedPair[] = []
    readonly links: MeasuredPair[] = []
    private readonly keys = new Set<number>()
    private readonly neighbours = new Map<number, Neighbour[]>()

    /** About `expected` pairs will be tried in all. */
    constructor(
        readonly rig: Rig,
        readonly relays: Relays,
        private readonly options: SessionOptions,
        private readonly expected: number,
    ) {}

    has(a: number, b: number): boolean {
        return this.keys.has(pairKey(a, b))
    }

    /** The nearest first. */
    neighboursOf(id: number): readonly Neighbour[] {
        return this.neighbours.get(id) ?? []
    }

    /** Ranges those that have not been tried, and returns their number. */
    async add(pairs: readonly Pair[]): Promise<number> {
        const fresh = distinctPairs(pairs).filter(({ a, b }) => !this.has(a, b))
        const { exchanges = exchangesFor(this.expected), onProgress } = this.options
        const before = this.ranged.length
        const total = Math.max(this.expected, before + fresh.length)
        const ranged = await rangePairs(this.rig, this.relays, fresh, {
            exchanges,
            onProgress: (fraction, detail) =>
                onProgress?.((before + fraction * fresh.length) / total, detail),
        })
        this.ranged.push(...ranged)
        for (const { a, b } of ranged) this.keys.add(pairKey(a, b))
        for (const link of linksOf(ranged)) {
            this.links.push(link)
            this.join(link.a, { id: link.b, rangeM: link.rangeM })
            this.join(link.b, { id: link.a, rangeM: link.rangeM })
        }
        return fresh.length
    }

    private join(id: number, neighbour: Neighbour): void {
        this.neighbours.set(
            id,
            [...this.neighboursOf(id), neighbour].sort((x, y) => x.rangeM - y.rangeM),
        )
    }
}

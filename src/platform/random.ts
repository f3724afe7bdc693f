import { randomBuffer } from "@devicescript/crypto"

/** From 0 up to 1. `Math.random` gives every board the same series unless its runtime seeds it, and not all do. */
export function random(): number {
    return randomBuffer(2).getAt(0, "u16") / 0x10000
}

// Two habits of the VM's allocator decide how fast this firmware can answer.
//
// Every function call allocates, and the allocator overwrites the whole rest of the free block that it
// splits. With the free space cut into small holes, a call costs 1900 instructions instead of 17 000.
//
// A collection stops everything for 0.7 ms, and runs once 16 KB have been allocated. So one is
// brought on at a quiet moment before it can fall between a frame and its reply.
import * as ds from "@devicescript/core"
import { transactionCount } from "../dw1000/bus.js"

export const COLLECTION_BYTES = 16384
const HOLES = 20
/** Larger holes take longer to split, and smaller ones leave more scraps to search through. */
const HOLE_BYTES = 1000

/** The calls around one transaction leave up to this much garbage, as measured in the emulator. */
const TRANSACTION_BYTES = 160

const posts: Buffer[] = []
let otherBytes = 0
let collectedAtBytes = 0

/** Leaves the free space as holes between live posts. Comes after everything lasting has been allocated. */
export function combHeap(): void {
    const holes: Buffer[] = []
    for (let i = 0; i < HOLES; i++) {
        posts.push(hex`00`)
        holes.push(hex`00`)
    }
    collect()
    for (let i = 0; i < HOLES; i++) {
        holes[i] = Buffer.alloc(HOLE_BYTES)
        // A smaller post would drop into an earlier gap.
        posts[i] = Buffer.alloc(HOLE_BYTES / 5)
    }
}

/** Counts garbage that is not the radio's. */
export function noteGarbage(bytes: number): void {
    otherBytes += bytes
}

/** An upper estimate of what has been allocated since the last planned collection. */
export function garbageBytes(): number {
    return transactionCount * TRANSACTION_BYTES + otherBytes - collectedAtBytes
}

export function collect(): void {
    // The next allocation finds the limit passed. The VM holds on to a call's result until the next call.
    Buffer.alloc(COLLECTION_BYTES)
    ds.millis()
    collectedAtBytes += garbageBytes()
}

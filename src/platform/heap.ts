// Two habits of the VM's allocator decide how fast this firmware can answer.
//
// Every function call allocates, and the allocator overwrites the whole rest of the free block that it
// splits. With the free space cut into small holes, a call costs 1900 instructions instead of 17 000.
//
// A collection stops everything for over a millisecond, and runs once 16 KB have been allocated. So one is
// brought on at a quiet moment before it can fall between a frame and its reply.
import * as ds from "@devicescript/core"
import { receiveCount } from "../dw1000/receiver.js"
import { sendCount } from "../dw1000/transmitter.js"

const COLLECTION_BYTES = 16384
const HOLES = 40
const HOLE_BYTES = 400

/** Upper estimates of the garbage that each leaves, from the emulator. */
const RECEIVE_BYTES = 450
const SEND_BYTES = 700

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
        posts[i] = Buffer.alloc(HOLE_BYTES / 4)
    }
}

/** Counts garbage that is not the radio's. */
export function noteGarbage(bytes: number): void {
    otherBytes += bytes
}

/** An upper estimate of what has been allocated since the last planned collection. */
export function garbageBytes(): number {
    return receiveCount * RECEIVE_BYTES + sendCount * SEND_BYTES + otherBytes - collectedAtBytes
}

export function collect(): void {
    // The next allocation finds the limit passed. The VM holds on to a call's result until the next call.
    Buffer.alloc(COLLECTION_BYTES)
    ds.millis()
    collectedAtBytes += garbageBytes()
}

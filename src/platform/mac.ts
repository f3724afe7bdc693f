// The HMACs that guard commands (see protocol/changes.ts).
import { MAC_BYTES } from "../protocol/changes.js"
import { digestOf } from "../vm-internals.js"

/** Of a message that ends in room for it. `context` is signed first, and not sent. */
export function macOf(key: Buffer, context: Buffer | string, message: Buffer, label: string): Buffer {
    return digestOf(key, "sha256", [context, message.slice(0, message.length - MAC_BYTES), label])
}

/** It takes as long for any wrong one. */
export function endsIn(message: Buffer, mac: Buffer): boolean {
    const at = message.length - MAC_BYTES
    const first = message.getAt(at, "i32") ^ mac.getAt(0, "i32")
    return (first | (message.getAt(at + 4, "i32") ^ mac.getAt(4, "i32"))) === 0
}

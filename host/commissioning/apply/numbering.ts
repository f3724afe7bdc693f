// The two numbers of a change.
import { contentDigest } from "../../site/change.js"
import type { Inventory } from "../../site/inventory.js"

const MAX_CHANGE = 0xffff
const MAX_SERIAL = 0xffffffff

/** Settings that a node holds, or may hold. */
export interface Holding {
    node: number
    change: number
    digest: number
}

/** What the inventory says of the nodes that `isSeen` does not cover. An owed change may have arrived unnoticed. */
export function holdingsIn({ boards }: Inventory, isSeen: (node: number) => boolean): Holding[] {
    return boards
        .filter(({ node }) => !isSeen(node))
        .flatMap(({ node, holds, owed }) => [
            ...(holds ? [{ node, change: holds.change, digest: holds.digest }] : []),
            ...(owed
                ? [{ node, change: owed.change, digest: contentDigest(Buffer.from(owed.content, "hex")) }]
                : []),
        ])
}

/**
 * The number that the air is to carry. The latest one stays if it stands for the `wanted` digests on every node that
 * has it, as when an earlier run was cut short or a new tag was flashed. The nodes that have it are then left alone.
 */
export function changeNumber(holdings: readonly Holding[], wanted: ReadonlyMap<number, number>): number {
    const latest = Math.max(0, ...holdings.map(({ change }) => change))
    const stands = holdings.every(
        ({ node, change, digest }) => change < latest || digest === wanted.get(node),
    )
    return stands ? latest : (latest % MAX_CHANGE) + 1
}

/** The clock keeps it above those of the nodes that have not been asked, and of whatever a board had before a flash. */
export function serialNumber(tried: readonly number[], unixS: number): number {
    return Math.min(MAX_SERIAL, Math.max(Math.floor(unixS), ...tried.map(serial => serial + 1)))
}

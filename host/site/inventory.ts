// What is known of a site's boards: which is which node, and what it holds. `flash` and `apply` keep it in a file
// beside the site. It holds no secret, and both work without it, only less well.
import { existsSync } from "node:fs"
import { z } from "zod"
import { InputError } from "../errors.js"
import { readCheckedJson } from "../files/check.js"
import { writeFileWhole } from "../files/output-file.js"
import type { AirSetting } from "./change.js"

/** A node is looked for on each, so every one makes a search longer. */
const MAX_AIR_SETTINGS = 8

const hex = z.string().regex(/^(?:[0-9a-f]{2})+$/, "give bytes in hexadecimal")
const change = z.int().min(0).max(0xffff)

const boardSchema = z.strictObject({
    node: z.int().min(1).max(65533),
    /** The board's Jacdac id. */
    device: hex.optional(),
    /** What it was last given or seen with: `contentDigest`, `planOf` and the change's number. */
    holds: z.strictObject({ digest: z.int(), plan: z.string(), change }).optional(),
    /** What `apply` could not give it: see `contentOf`. */
    owed: z.strictObject({ content: hex.max(512), plan: z.string(), change }).optional(),
})

const inventorySchema = z.strictObject({
    version: z.literal(1, "this release reads version 1; a newer file needs a newer uwb-ips").default(1),
    boards: z.array(boardSchema).default([]),
    /** Those that any board was given, the newest first. */
    airSettings: z.array(hex.length(36)).default([]),
})

export type KnownBoard = z.infer<typeof boardSchema>
export type Inventory = z.infer<typeof inventorySchema>

export function inventoryPath(sitePath: string): string {
    return `${sitePath.replace(/\.json$/i, "")}.boards.json`
}

export function emptyInventory(): Inventory {
    return inventorySchema.parse({})
}

/** Empty if there is no file. */
export function readInventory(sitePath: string): Inventory {
    const path = inventoryPath(sitePath)
    try {
        return existsSync(path) ? readCheckedJson(path, inventorySchema) : emptyInventory()
    } catch (error) {
        if (!(error instanceof InputError)) throw error
        throw new InputError(
            `${error.message}\nThat file lists the site's boards. Mend it, or move it away to begin a new one.`,
        )
    }
}

/** Reads the file afresh, because `flash` and a running `serve` both write it. Throws an InputError if it cannot. */
export function updateInventory(sitePath: string, edit: (inventory: Inventory) => void): void {
    const inventory = readInventory(sitePath)
    edit(inventory)
    inventory.boards.sort((a, b) => a.node - b.node)
    writeFileWhole(inventoryPath(sitePath), `${JSON.stringify(inventory, null, 4)}\n`)
}

/** Adds an entry if there is none. */
export function boardFor({ boards }: Inventory, node: number): KnownBoard {
    return boards.find(board => board.node === node) ?? boards[boards.push({ node }) - 1]
}

export function noteAirSetting(inventory: Inventory, setting: AirSetting): void {
    inventory.airSettings = [...new Set([setting, ...inventory.airSettings])].slice(0, MAX_AIR_SETTINGS)
}

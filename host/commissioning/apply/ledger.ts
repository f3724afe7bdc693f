// Where `apply` keeps the inventory: in the site's file of boards, or in memory where that cannot be written.
import { InputError } from "../../errors.js"
import { emptyInventory, type Inventory, readInventory, updateInventory } from "../../site/inventory.js"

export interface Ledger {
    /** A copy, which later updates leave alone. */
    read(): Inventory
    update(edit: (inventory: Inventory) => void): void
}

export function memoryLedger(inventory = emptyInventory()): Ledger {
    return { read: () => structuredClone(inventory), update: edit => edit(inventory) }
}

export function fileLedger(sitePath: string, warn: (message: string) => void): Ledger {
    let memory: Ledger | undefined
    return {
        read: () => memory?.read() ?? readInventory(sitePath),
        update(edit) {
            if (memory) return memory.update(edit)
            const inventory = readInventory(sitePath)
            try {
                updateInventory(sitePath, edit)
            } catch (error) {
                if (!(error instanceof InputError)) throw error
                warn(
                    `${error.message} Without that file, a node that is off now may be harder to reach later.`,
                )
                memory = memoryLedger(inventory)
                memory.update(edit)
            }
        },
    }
}

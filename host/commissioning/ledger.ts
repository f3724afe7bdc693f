// Where a command keeps the site's inventory: in its file, or in memory from the moment that cannot be written.
import { messageOf } from "../errors.js"
import { emptyInventory, type Inventory, readInventory, updateInventory } from "../site/inventory.js"

export interface Ledger {
    /** A copy, which later updates leave alone. */
    read(): Inventory
    update(edit: (inventory: Inventory) => void): void
}

export function memoryLedger(inventory = emptyInventory()): Ledger {
    return { read: () => structuredClone(inventory), update: edit => edit(inventory) }
}

/** `onUnwritable` is called once, with the reason. */
export function fileLedger(sitePath: string, onUnwritable: (reason: string) => void): Ledger {
    let memory: Ledger | undefined
    return {
        read: () => memory?.read() ?? readInventory(sitePath),
        update(edit) {
            if (memory) return memory.update(edit)
            const inventory = readInventory(sitePath)
            try {
                updateInventory(sitePath, edit)
            } catch (error) {
                onUnwritable(messageOf(error))
                memory = memoryLedger(inventory)
                memory.update(edit)
            }
        },
    }
}

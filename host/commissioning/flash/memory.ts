// The site's inventory, as one run of `flash` reads and writes it. Where the file cannot be written, the run
// still remembers what it has done.
import type { AirSetting } from "../../site/change.js"
import { boardFor, type Inventory, type KnownBoard, noteAirSetting } from "../../site/inventory.js"
import { fileLedger, type Ledger } from "../ledger.js"

export type Holding = NonNullable<KnownBoard["holds"]>

/** In place of a plan, for a board of a version 1 site. It has no key, so only a cable changes it. */
export const VERSION_1_PLAN = "version 1"

export class Memory {
    private inventory: Inventory
    private readonly ledger: Ledger

    constructor(sitePath: string, warn: (message: string) => void) {
        this.ledger = fileLedger(sitePath, reason =>
            warn(
                `the next run will not know which nodes have a board, so name each with --node then: ${reason}`,
            ),
        )
        this.inventory = this.ledger.read()
    }

    get boards(): readonly KnownBoard[] {
        return this.inventory.boards
    }

    /** `apply` may have met a node over the air, and not know its device. What it merely owes proves no board. */
    hasBoard(node: number): boolean {
        return this.boards.some(board => board.node === node && (board.device || board.holds))
    }

    deviceOf(node: number): string | undefined {
        return this.boards.find(board => board.node === node)?.device
    }

    nodeOf(device: string | undefined): number | undefined {
        return device === undefined ? undefined : this.boards.find(board => board.device === device)?.node
    }

    /** `airSettings` has the newest last. */
    record(node: number, device: string, holds: Holding, airSettings: AirSetting[]): void {
        this.ledger.update(inventory => {
            inventory.boards = inventory.boards.filter(
                board => board.node === node || board.device !== device,
            )
            Object.assign(boardFor(inventory, node), { device, holds, owed: undefined })
            for (const setting of airSettings) noteAirSetting(inventory, setting)
        })
        this.inventory = this.ledger.read()
    }
}

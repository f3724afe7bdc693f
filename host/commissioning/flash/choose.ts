// Which of the attached boards becomes which node.
import { type BoardFile, loadBoard, loadBoards } from "../../images/boards.js"
import { type Site, type SiteNode, nodesOf, uplinkOf } from "../../site/site.js"
import { type Attached, nodeIdOf } from "../attached.js"
import type { Memory } from "./memory.js"
import { DRIVE } from "./port-watch.js"

export function isNodeOf(site: Site, id: number | undefined): id is number {
    return nodesOf(site).some(node => node.id === id)
}

/**
 * The boards that are nodes of the site already, by the nodes' ids. A board is what the inventory has it as, or
 * else what its hello says, unless the site has another board for that.
 */
export function recognise(site: Site, boards: Attached[], memory: Memory): Map<number, Attached> {
    const nodes = new Map<number, Attached>()
    const strangers = boards.filter(board => {
        const id = memory.nodeOf(board.runtime?.deviceId)
        if (isNodeOf(site, id)) nodes.set(id, board)
        return !isNodeOf(site, id)
    })
    for (const board of strangers) {
        const id = nodeIdOf(board)
        if (isNodeOf(site, id) && !nodes.has(id) && !memory.deviceOf(id)) nodes.set(id, board)
    }
    return nodes
}

/** What making the board this node would overwrite, if that is anything that the user may want to keep. */
export function contentAtRisk(site: Site, board: Attached, node: SiteNode): string | undefined {
    const id = nodeIdOf(board)
    if (board.path === DRIVE) return undefined
    if (!board.runtime) return "whatever it holds now, which is not the DeviceScript runtime"
    if (board.runtime.program && !board.role) return `the program "${board.runtime.program.name}"`
    if (board.role && !board.identity) return `a ${board.role} image that does not say which node it is`
    if (id === undefined || id === node.id) return undefined
    return isNodeOf(site, id)
        ? `its settings as ${board.role} ${id}`
        : `${board.role} ${id}, which is not in this site`
}

/** Without a runtime a Pico is a drive, and any other board a port. No runtime changes a board's chip. */
function mayBe({ runtime, path }: Attached, asked: BoardFile | undefined): boolean {
    if (!runtime) return (path === DRIVE) === (asked?.arch === "rp2040")
    const installed = loadBoards().find(({ productId }) => productId === runtime.productId)
    return !asked || !installed || installed.arch === asked.arch
}

/**
 * Of boards that are no node of the site: one that takes itself for this node; else an empty one, with the
 * wanted runtime if there is one; else one that holds something else. `asked` is the kind, if any is named.
 */
export function chooseFree(
    site: Site,
    free: Attached[],
    node: SiteNode,
    asked: BoardFile | undefined,
): Attached | undefined {
    const { productId } = asked ?? loadBoard()
    const rank = (board: Attached): number =>
        (nodeIdOf(board) === node.id ? 0 : 8) +
        (contentAtRisk(site, board, node) ? 4 : 0) +
        (board.runtime?.productId === productId ? 0 : 2) +
        (board.runtime?.hasWifi === (uplinkOf(site, node) === "wifi") ? 0 : 1)
    return free.filter(board => mayBe(board, asked)).sort((a, b) => rank(a) - rank(b))[0]
}

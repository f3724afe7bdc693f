// What the sentences about nodes have in common.
import type { Schedule } from "../../site/schedule.js"
import type { RoleName, Site } from "../../site/site.js"
import { harmless } from "../../text/safe-text.js"
import type { NodeProblem, ProblemCode } from "../types.js"

export const problem = (code: ProblemCode, message: string, remedy: string): NodeProblem => ({
    code,
    message,
    remedy,
})
export const hex = (word: number): string => `0x${word.toString(16).toUpperCase().padStart(8, "0")}`

/** The map shows a node by its name, and the commands take its id. */
export function idAndName(id: number, name = ""): string {
    const shown = harmless(name).trim()
    return shown ? `${id} (${shown})` : String(id)
}

/** How a sentence about a node starts. */
export function titleOf(role: RoleName | undefined, id: number, name?: string): string {
    return `${role ? { anchor: "Anchor", tag: "Tag", "sync-node": "Sync node" }[role] : "Node"} ${idAndName(id, name)}`
}

/** Those that more than one finding has. */
export const REMEDIES = {
    absentTag: "Check that it has power, is in reach of the anchors and was flashed for this site.",
    rejectedStamps:
        "Check the radio's 3.3 V supply and its SPI wires. If it goes on, try another radio module.",
}

/** How a changed site file reaches the boards. */
export function wayToBoards({ version }: Pick<Site, "version">): string {
    return version === 1 ? "flash every node" : "run uwb apply"
}

export function slowRemedy(site: Site, schedule: Schedule): string {
    return `Raise "cpuFactor" above ${schedule.cpuFactor} (uwb hil measures it), and ${wayToBoards(site)}.`
}

export function noSyncRemedy({ version }: Pick<Site, "version">, { relaySlots }: Schedule): string {
    if (relaySlots)
        return "Bring it within reach of the anchors. If walls cut it off from the relays, run uwb survey and then uwb apply."
    const way =
        version === 1
            ? '"version": 2 and "relaySyncs": true, and flash every board once'
            : '"relaySyncs": true, and run uwb apply'
    return `Bring it within reach of the node that sends the syncs, and check that node. To have anchors relay the syncs, set ${way}.`
}

export function noSyncProblem(
    title: string,
    { site, schedule }: { site: Site; schedule: Schedule },
): NodeProblem {
    return problem("no-sync", `${title} hears no sync, and keeps quiet.`, noSyncRemedy(site, schedule))
}

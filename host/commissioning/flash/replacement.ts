// An antenna delay is a board's own, so it must not outlast the board's time as that node.
import { messageOf } from "../../errors.js"
import type { SiteNode } from "../../site/site.js"
import { SiteUpdate } from "../../site/update.js"

/** Removes the predecessor's delay from the site file. Gives what to tell the user. */
export function dropPredecessor(sitePath: string, node: SiteNode, dryRun = false): string[] {
    const name = `${node.role} ${node.id}`
    const hasDelay = node.antennaDelay !== undefined
    if (dryRun)
        return [
            `This board would replace the one that is ${name}${hasDelay ? `, whose "antennaDelay" would be removed from ${sitePath}` : ""}.`,
        ]
    const start = `This board replaces the one that was ${name}. Keep that one switched off, or flash it as another node.`
    const calibrate = `Measure the new board's delay with \`uwb calibrate ${sitePath}\`.`
    if (!hasDelay) return [start, calibrate]
    try {
        new SiteUpdate(sitePath).write([{ id: node.id, antennaDelay: null }])
        return [start, `Its "antennaDelay" of ${node.antennaDelay} is removed from ${sitePath}.`, calibrate]
    } catch (error) {
        return [start, `warning: remove its "antennaDelay" yourself: ${messageOf(error)}`, calibrate]
    }
}

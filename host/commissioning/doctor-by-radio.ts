// The part of `uwb doctor` for the nodes that have no link: they are asked by radio, through one that has.
import { Outcome, Wanted } from "../../src/protocol/changes.js"
import { InputError, RunError } from "../errors.js"
import { RealRig } from "../rig/real.js"
import type { ListenAddress, Rig } from "../rig/rig.js"
import { roleOf } from "../server/nodes/hello-problems.js"
import { readInventory } from "../site/inventory.js"
import { hasLink, nodesOf, type SiteNode, uplinkOf } from "../site/site.js"
import { lacksKey } from "./apply/messages.js"
import { airsToTry } from "./apply/routes.js"
import { blankDiagnosis, type Examination, judgeIdentity, type SiteFile } from "./diagnosis.js"
import { isLinked, Relays } from "./relays.js"

/** Opening a port may reset its board, and a node that has long had no server tries only every 4 s. */
const HELLO_WAIT_S = 6

export interface AskingOptions {
    listen?: ListenAddress
    warn?(message: string): void
}

/** A board that is meant to have no link, and lies on the desk, is not taken for a way to the others. */
export async function examineUnlinked(
    { site, path }: SiteFile,
    onPorts: readonly Examination[],
    { listen, warn }: AskingOptions,
): Promise<Examination[]> {
    const portOf = ({ id }: SiteNode): string[] =>
        onPorts.flatMap(({ diagnosis }) => (diagnosis.node === id ? diagnosis.port : []))
    const linked = nodesOf(site).filter(node => hasLink(site, node))
    const unlinked = nodesOf(site).filter(node => !hasLink(site, node) && !portOf(node).length)
    const ports = linked.flatMap(portOf)
    if (!unlinked.length || !(ports.length || linked.some(node => uplinkOf(site, node) === "wifi"))) return []
    let rig: RealRig | undefined
    try {
        const opened = (rig = new RealRig(site, path, { ports, listen }))
        rig.server.on("linkWarning", message => warn?.(message))
        await rig.start(0)
        if (await rig.run(HELLO_WAIT_S, () => linked.some(({ id }) => isLinked(opened, id))))
            return await examineByRadio(rig, path, unlinked)
        warn?.("The nodes without a link were not asked, because none of the others answered on its link.")
    } catch (error) {
        if (!(error instanceof InputError || error instanceof RunError)) throw error
        warn?.(`The nodes without a link were not asked: ${error.message}`)
    } finally {
        await rig?.close()
    }
    return []
}

/** The rig must be started. A tag that does not answer is left out, since it may well be away. */
export async function examineByRadio(
    rig: Rig,
    sitePath: string,
    nodes: readonly SiteNode[],
): Promise<Examination[]> {
    const examine = async (relays: Relays): Promise<Examination[]> => {
        await relays.fetchAll(Wanted.Hello, Wanted.Probe, Wanted.Health)
        return nodes
            .filter(({ id, role }) => role !== "tag" || relays.contactOf(id))
            .map(node => examinationOf(rig, relays, sitePath, node))
    }
    const ids = nodes.map(({ id }) => id)
    return Relays.finding(rig, ids, examine, airsToTry(rig.site, readInventory(sitePath)))
}

function examinationOf(rig: Rig, relays: Relays, sitePath: string, { id }: SiteNode): Examination {
    const { answer, route } = relays.contactOf(id) ?? {}
    const via = route?.slice(0, -1).map(stop => stop.id) ?? []
    const diagnosis = { ...blankDiagnosis(route ? `air, through ${via.join(", ")}` : "air"), via, node: id }
    const { hello, health } = rig.server.node(id)!
    const identity = relays.reaches(id) && hello ? { hello, health } : undefined
    if (identity) {
        diagnosis.role = roleOf(identity.hello) ?? null
        judgeIdentity(diagnosis, identity, rig)
    } else {
        const isOld = answer && !answer.givesRecords
        if (isOld) diagnosis.image = "stale"
        diagnosis.faults.push({ code: isOld ? "stale-image" : "no-answer", ...relays.whyNot(id, sitePath) })
    }
    if (answer && !lacksKey(answer)) diagnosis.change = answer.change
    else if (answer && rig.site.version > 1 && (rig.siteKey || answer.outcome === Outcome.NoKey)) {
        const hasNone = answer.outcome === Outcome.NoKey
        if (diagnosis.settings === "current") diagnosis.settings = "stale"
        diagnosis.faults.push({
            code: hasNone ? "no-key" : "wrong-key",
            message: `Node ${id} has ${hasNone ? "no key" : "another key than the site's"}, so \`uwb apply\` cannot change it.`,
            remedy: `Plug it in, and run \`uwb flash ${sitePath} --node ${id}\`.`,
        })
    }
    return { diagnosis, attached: undefined, identity }
}

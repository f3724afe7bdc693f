// The sites next door: which boards they have, where those are and what they hold.
import { InputError } from "../errors.js"
import { loadBoard } from "../images/boards.js"
import { type BoardKind, defaultCpuFactor, type Quirk, quirksOf } from "../site/board-kinds.js"
import { loadSite } from "../site/load.js"
import { planSchedule } from "../site/schedule.js"
import { nodeSettings, type StoredSettings } from "../site/settings.js"
import { boardOf, nodesOf, type Site, type SiteNode } from "../site/site.js"
import { type Motion, motionOf } from "./motion.js"
import { Random } from "./random.js"

/** A neighbour's boards are given no network, so those on WiFi look for this in vain. */
const THEIR_SERVER = "neighbour.invalid"

export interface Neighbour {
    site: Site
    /** From 1, in the order of the list. */
    number: number
    seed: number
    quirks: Quirk[]
    nodes: { node: SiteNode; motion: Motion; settings: StoredSettings }[]
}

interface NeighbourOptions extends BoardKind {
    seed: number
    neighbours?: readonly Site[]
    source?: string
}

/** A neighbour's own neighbours are not followed, so two files may name each other. */
export function neighboursOf(site: Site, options: NeighbourOptions): Neighbour[] {
    const { neighbours = site.emulate.neighbours ?? [], source = "site" } = options
    return neighbours.map((given, i) => {
        try {
            return typeof given === "string"
                ? equip(loadSite(given), i + 1, given, options)
                : equip(given, i + 1, "the neighbour", options)
        } catch (error) {
            if (!(error instanceof InputError)) throw error
            throw new InputError(`${source}: emulate.neighbours[${i}]: ${error.message}`)
        }
    })
}

function equip(site: Site, number: number, source: string, options: NeighbourOptions): Neighbour {
    const seed = Math.floor(new Random(options.seed, `neighbour ${number}`).next() * 2 ** 31)
    const schedule = planSchedule(site, defaultCpuFactor(site, options), source)
    const addressed = { ...site, server: { ...site.server, host: THEIR_SERVER } }
    const nodes = nodesOf(site).map(node => {
        // A board file that is missing is reported here, as the neighbour's.
        loadBoard(boardOf(site, node))
        return {
            node,
            motion: motionOf(site, node, seed),
            settings: nodeSettings(addressed, schedule, node.id, `the key of neighbour ${number}`),
        }
    })
    return { site, number, seed, quirks: quirksOf(site, options), nodes }
}

// How well two places or two fixed nodes of a site hear each other: as `uwb survey` measured it, or else by the layout.
import { distanceM } from "../geometry.js"
import { freeSpaceDbm } from "../location/signal.js"
import { radioConfig } from "./radio.js"
import { marginDb } from "./reach.js"
import type { Point, Site } from "./site.js"
import { levelAt } from "./storeys.js"

/** Assumed, for a concrete slab. */
const FLOOR_LOSS_DB = 10
/** Two nodes that a survey tried in vain have at most this margin. */
const UNHEARD_DB = -10

export interface PlacedNode {
    id: number
    position: Point
}

export type SurveyedLink = NonNullable<Site["surveyedLinks"]>[number]

/** The same for both orders. */
export const pairKey = (a: number, b: number): number => (a < b ? a * 0x10000 + b : b * 0x10000 + a)

export function placedNodes(nodes: readonly (Site["sync"] | undefined)[]): PlacedNode[] {
    return nodes.flatMap(node => (node?.position ? [{ id: node.id, position: node.position }] : []))
}

/** Margins are in dB above the weakest frame that can be received. */
export class RadioLinks {
    private readonly marginAtOneMetreDb: number
    private readonly radio: ReturnType<typeof radioConfig>
    private readonly surveyed: Map<number, SurveyedLink>

    constructor(private readonly site: Site) {
        this.radio = radioConfig(site.radio)
        this.marginAtOneMetreDb = marginDb(this.radio, freeSpaceDbm(this.radio.channel, 1))
        this.surveyed = new Map(site.surveyedLinks?.map(link => [pairKey(...link.between), link]))
    }

    /** In free space, less the floors between. The site file knows of no walls. */
    predictedMarginDb(a: Point, b: Point): number {
        const floors = Math.abs(levelAt(this.site, a[2]) - levelAt(this.site, b[2]))
        return (
            this.marginAtOneMetreDb - 20 * Math.log10(Math.max(1, distanceM(a, b))) - FLOOR_LOSS_DB * floors
        )
    }

    marginDb(a: PlacedNode, b: PlacedNode): number {
        const predictedDb = this.predictedMarginDb(a.position, b.position)
        const link = this.surveyed.get(pairKey(a.id, b.id))
        if (!link) return predictedDb
        if (link.rangeM === undefined) return Math.min(predictedDb, UNHEARD_DB)
        // The two did hear each other.
        return Math.max(
            0,
            link.rxPowerDbm === undefined ? predictedDb : marginDb(this.radio, link.rxPowerDbm),
        )
    }
}

// How long a sync takes from its sender to an anchor. Through a wall or a floor that is longer than the distance, and
// every fix would be shifted by the difference, so the range that `uwb survey` measured comes first.
import { distanceM } from "../../../geometry.js"
import { pairKey, type PlacedNode } from "../../../site/radio-links.js"
import type { Site } from "../../../site/site.js"
import { levelAt } from "../../../site/storeys.js"

/** No path is shorter than the distance, and hardly any is this much longer. */
const EXCESS_M = { least: -0.5, most: 6 }
/** A node has been moved since the survey if this share of its ranges are too short. */
const MOVED_SHARE = 0.25
/** At least this share of a site's surveyed paths are clear. */
const CLEAR_SHARE = 0.25

export interface SyncPath {
    lengthM: number
    isMeasured: boolean
    crossesFloor: boolean
}

export class SyncPaths {
    /** By `pairKey`: how much longer than the distance. */
    private readonly excessesM = new Map<number, number>()

    constructor(private readonly site: Site) {
        const nodes = new Map(
            [...site.anchors, ...(site.sync ? [site.sync] : [])].map(node => [node.id, node]),
        )
        const links = (site.surveyedLinks ?? []).flatMap(({ between, rangeM }) => {
            const [a, b] = between.map(id => nodes.get(id))
            if (rangeM === undefined || !a?.position || !b?.position) return []
            const uncalibrated = Number(a.antennaDelay === undefined) + Number(b.antennaDelay === undefined)
            return { between, uncalibrated, excessM: rangeM - distanceM(a.position, b.position) }
        })
        // An uncalibrated antenna delay lengthens a range too, but drops out between a sync and a blink.
        const delaysM = links.flatMap(link => (link.uncalibrated ? link.excessM / link.uncalibrated : []))
        const delayM = delaysM.sort((a, b) => a - b)[Math.floor(CLEAR_SHARE * delaysM.length)] ?? 0
        const balances = new Map<number, number>()
        for (const link of links) {
            link.excessM -= link.uncalibrated * delayM
            const tooShort = Number(link.excessM < EXCESS_M.least) - MOVED_SHARE
            for (const id of link.between) balances.set(id, (balances.get(id) ?? 0) + tooShort)
        }
        for (const { between, excessM } of links)
            if (
                excessM >= EXCESS_M.least &&
                excessM <= EXCESS_M.most &&
                between.every(id => balances.get(id)! < 0)
            )
                this.excessesM.set(pairKey(...between), excessM)
    }

    between(a: PlacedNode, b: PlacedNode): SyncPath {
        const excessM = this.excessesM.get(pairKey(a.id, b.id))
        return {
            lengthM: distanceM(a.position, b.position) + (excessM ?? 0),
            isMeasured: excessM !== undefined,
            crossesFloor: levelAt(this.site, a.position[2]) !== levelAt(this.site, b.position[2]),
        }
    }
}

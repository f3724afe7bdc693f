// The neighbours that a two-way anchor names in its responses, by which a tag finds its way from anchor to anchor.
import { NEIGHBOURS } from "../../src/protocol/relays.js"
import { distanceM } from "../geometry.js"
import { type PlacedNode, placedNodes, RadioLinks } from "./radio-links.js"
import type { Site } from "./site.js"

/** Enough to find the way out of a cluster among. */
const CONSIDERED = 40

/** The site has more anchors than `NEIGHBOURS`. Without positions, they are those next to it in the file. */
export function neighboursOf(site: Site, id: number): number[] {
    const place = site.anchors.findIndex(anchor => anchor.id === id)
    const [own] = placedNodes([site.anchors[place]])
    const inFile = [...site.anchors.keys()].sort((a, b) => Math.abs(a - place) - Math.abs(b - place))
    const ids = [...(own ? bestAround(site, own) : []), ...inFile.slice(1).map(i => site.anchors[i].id)]
    const chosen = [...new Set(ids)].slice(0, NEIGHBOURS)
    // All the anchors of a round name the same entry of their lists, and that should not be the farthest in every one.
    return chosen.map((_, i) => chosen[(i + place) % NEIGHBOURS])
}

/** First the best heard in each direction, which is one that no better one stands in front of, and then the rest. */
function bestAround(site: Site, own: PlacedNode): number[] {
    const links = new RadioLinks(site)
    const others = placedNodes(site.anchors)
        .filter(({ id }) => id !== own.id)
        .map(node => ({
            ...node,
            // The chip's estimate says nothing of strong signals, so a survey can only lower this.
            marginDb: Math.min(
                links.marginDb(own, node),
                links.predictedMarginDb(own.position, node.position),
            ),
        }))
        .sort((a, b) => b.marginDb - a.marginDb)
        .slice(0, CONSIDERED)
    const leading = others.filter(({ position, marginDb }, i) => {
        const awayM = distanceM(own.position, position)
        return (
            marginDb >= 0 && !others.slice(0, i).some(better => distanceM(better.position, position) < awayM)
        )
    })
    return [...leading, ...others].map(({ id }) => id)
}

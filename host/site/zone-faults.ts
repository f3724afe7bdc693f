// What can be wrong with a site's zones. They may overlap, and lie inside each other.
import type { JsonFault } from "../files/json-file.js"
import { harmless } from "../text/safe-text.js"
import { type Corner, crossingOf, distinctCorners, isFlat } from "./polygon.js"
import type { Site } from "./site.js"

/** Of all zones together. The search for crossings holds up a running server for the square of each zone's. */
const MAX_CORNERS = 20_000

const quoted = (name: string): string => `"${harmless(name)}"`

function shapeFault(polygon: readonly Corner[]): string | undefined {
    const corners = distinctCorners(polygon)
    if (isFlat(corners)) return "has no area; give at least three corners that are not on one line"
    const [a, b, c, d] = crossingOf(corners)?.map(([x, y]) => `[${x}, ${y}]`) ?? []
    return (
        a &&
        `crosses itself: the edge from ${a} to ${b} meets that from ${c} to ${d}; list the corners in their order round the zone`
    )
}

export function* zoneFaults({ zones = [], storeys = [] }: Site): Generator<JsonFault> {
    const corners = zones.reduce((sum, { polygon }) => sum + polygon.length, 0)
    if (corners > MAX_CORNERS) {
        const message = `the zones have ${corners} corners together, and the limit is ${MAX_CORNERS}; simplify them`
        return yield { path: ["zones"], message }
    }
    const places = new Map<string, number>()
    for (const [i, { name, polygon, storey }] of zones.entries()) {
        const namesake = places.get(name.trim())
        if (!name.trim()) yield { path: ["zones", i, "name"], message: "give the zone a name" }
        else if (namesake === undefined) places.set(name.trim(), i)
        else
            yield {
                path: ["zones", i, "name"],
                message: `duplicate name ${quoted(name)}, which zones[${namesake}] has too; give each zone its own`,
            }
        const fault = shapeFault(polygon)
        if (fault) yield { path: ["zones", i, "polygon"], message: `zone ${quoted(name)} ${fault}` }
        if (storey === undefined || storeys.some(each => each.name === storey)) continue
        const remedy = storeys.length
            ? `name one of ${storeys.map(each => quoted(each.name)).join(", ")}`
            : 'add "storeys" to the site, or remove this key'
        yield {
            path: ["zones", i, "storey"],
            message: `zone ${quoted(name)} is on ${quoted(storey)}, which is no storey of the site; ${remedy}`,
        }
    }
}

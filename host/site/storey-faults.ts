// What can be wrong with a site's storeys. They may be listed in any order.
import type { JsonFault } from "../files/json-file.js"
import type { Site } from "./site.js"

/** No tag fits between two floors that are closer. */
const LEAST_STOREY_M = 0.5

export function* storeyFaults({ storeys = [] }: Site): Generator<JsonFault> {
    for (const [i, { name, z }] of storeys.entries()) {
        const earlier = storeys.slice(0, i)
        const namesake = earlier.findIndex(other => other.name.trim() === name.trim())
        if (!name.trim()) yield { path: ["storeys", i, "name"], message: "give the storey a name" }
        else if (namesake >= 0)
            yield {
                path: ["storeys", i, "name"],
                message: `duplicate name, which storeys[${namesake}] has too; give each storey its own`,
            }
        const rival = earlier.findIndex(other => Math.abs(other.z - z) < LEAST_STOREY_M)
        if (rival >= 0)
            yield {
                path: ["storeys", i, "z"],
                message: `storeys[${rival}] has its floor at ${earlier[rival].z}; give each storey the z of its own floor, in metres and at least ${LEAST_STOREY_M} from the others`,
            }
    }
}

// Random buildings as sites for the real images.
import { parseSite } from "../../host/site/load.js"
import type { Site, SiteInput } from "../../host/site/site.js"
import { type House, walksIn } from "../host/location/storeys/buildings.js"

/** Its sync node is on the lowest storey. Each storey has a tag that stands and one that walks, of unknown heights. */
export function siteOf(house: House, changes: Partial<SiteInput> = {}): Site {
    const { anchors, storeys, floors, sizeM, storeyM } = house
    return parseSite({
        version: 2,
        mode: "tdoa",
        radio: "fast",
        rateHz: 5,
        storeys,
        anchors: anchors.map((position, i) => ({ id: i + 1, position })),
        sync: { id: 100, position: [0.45 * sizeM[0], 0.55 * sizeM[1], 0.7 * storeyM] },
        tags: walksIn(house).map((walk, i) => ({
            id: 201 + i,
            emulate: i % 2 ? { path: [0, 2, 4, 6, 8].map(walk) } : { position: walk(0) },
        })),
        emulate: { floors },
        ...changes,
    })
}

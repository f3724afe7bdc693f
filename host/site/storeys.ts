// The storeys of a building.
import type { Site } from "./site.js"

/** How many storeys begin at or below `z`, less one: 0 is the lowest, which also takes what lies under its floor. */
export function levelAt({ storeys = [] }: Pick<Site, "storeys">, z: number): number {
    return Math.max(0, storeys.filter(storey => storey.z <= z).length - 1)
}

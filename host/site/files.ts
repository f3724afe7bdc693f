import { dirname, resolve } from "node:path"
import { inventoryPath } from "./inventory.js"
import { secretsPath } from "./secrets.js"
import type { Site } from "./site.js"

/** The site file and those that go with it, which no output may overwrite. */
export function filesOfSite({ floorPlan, storeys = [], emulate }: Site, sitePath: string): string[] {
    const plans = [floorPlan, ...storeys.map(storey => storey.floorPlan)]
    return [
        sitePath,
        secretsPath(sitePath),
        inventoryPath(sitePath),
        ...plans.flatMap(plan => (plan ? resolve(dirname(sitePath), plan.image) : [])),
        ...(emulate.neighbours ?? []),
    ]
}

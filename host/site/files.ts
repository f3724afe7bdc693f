import { dirname, resolve } from "node:path"
import { inventoryPath } from "./inventory.js"
import { secretsPath } from "./secrets.js"
import type { Site } from "./site.js"

/** The site file and those that go with it, which no output may overwrite. */
export function filesOfSite({ floorPlan, emulate }: Site, sitePath: string): string[] {
    return [
        sitePath,
        secretsPath(sitePath),
        inventoryPath(sitePath),
        ...(floorPlan ? [resolve(dirname(sitePath), floorPlan.image)] : []),
        ...(emulate.neighbours ?? []),
    ]
}

// The thesis's office, for runs of the real images.
import { join } from "node:path"
import { packageRoot } from "../../host/package-root.js"
import { loadSite, parseSite } from "../../host/site/load.js"
import type { Point, Site, SiteInput } from "../../host/site/site.js"

export const OFFICE_PATH = join(packageRoot, "sites/office.json")
export const TAG = 201

/** The reference points of the thesis's table 6.2. The sync node stands on the seventh. */
export const TEST_POINTS = [
    [1.28, 2.583],
    [4.619, 3.18],
    [6.465, 2.855],
    [0.979, 4.405],
    [0.931, 7.777],
    [2.722, 8.058],
    [4.294, 6.264],
    [6.426, 8.117],
].map(([x, y]): Point => [x, y, 1.84])

export function office(changes: Partial<SiteInput> = {}): Site {
    return parseSite({ ...loadSite(OFFICE_PATH), ...changes })
}

export function standingAt(position: Point, id = TAG): Site["tags"][number] {
    return { id, height: position[2], emulate: { position } }
}

/** Crystals `ppm` fast and slow in turn, and counters that wrap at moments spread over the first second. */
export function withAwkwardClocks(site: Site, ppm: number): Site {
    const awkward = <T extends Site["anchors"][number]>(node: T, i: number): T => ({
        ...node,
        emulate: {
            ...node.emulate,
            clockPpm: i % 2 ? ppm : -ppm,
            startTicks: 2 ** 40 - Math.round((0.3 + 0.083 * i) * 63_897_600_000),
        },
    })
    return {
        ...site,
        anchors: site.anchors.map(awkward),
        sync: site.sync && awkward(site.sync, 2),
        tags: site.tags.map(tag => awkward(tag, 3)),
    }
}

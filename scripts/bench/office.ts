// The thesis's office, which the benches and the tests share.
import { join } from "node:path"
import { packageRoot } from "../../host/package-root.js"
import { loadSite } from "../../host/site/load.js"
import type { Point } from "../../host/site/site.js"

export const OFFICE_PATH = join(packageRoot, "sites/office.json")

/** Its anchors' positions. */
export const OFFICE: Point[] = loadSite(OFFICE_PATH).anchors.map(({ position }) => position!)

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

// The emulated errors of the whole chain, from the real images to the tracker. They repeat exactly on any machine.
import { join } from "node:path"
import { packageRoot } from "../../host/package-root.js"
import { ErrorSummary } from "../../host/report/errors.js"
import { simulate } from "../../host/sim/simulate.js"
import { loadSite } from "../../host/site/load.js"
import type { Site } from "../../host/site/site.js"
import { formatTable } from "../../host/text/table.js"
import { TEST_POINTS } from "./office.js"

interface Case {
    name: string
    site: Site
    seconds: number
    /** Most of the error is fixed for each link, so it is the seeds that make the sample, not the seconds. */
    seeds: number
    limitM?: number
}

const example = (name: string): Site => loadSite(join(packageRoot, "sites", `${name}.json`))

/** A tag on every test point at once, but for the sync node's in `tdoa`. */
function standing(mode: Site["mode"], height?: number): Site {
    const points = mode === "tdoa" ? TEST_POINTS.toSpliced(6, 1) : TEST_POINTS
    return {
        ...example("office"),
        mode,
        tags: points.map((position, i) => ({ id: 201 + i, height, position })),
    }
}

export async function run(): Promise<boolean> {
    const cases: Case[] = [
        { name: "Standing, twr", site: standing("twr", 1.84), seconds: 2, seeds: 20, limitM: 0.15 },
        { name: "Standing, twr, height unknown", site: standing("twr"), seconds: 2, seeds: 20, limitM: 0.15 },
        { name: "Standing, tdoa", site: standing("tdoa", 1.84), seconds: 0.5, seeds: 20, limitM: 0.28 },
        { name: "Walking at 1 m/s, twr", site: example("office"), seconds: 20, seeds: 4, limitM: 0.2 },
        {
            name: "Standing, downlink-tdoa",
            site: { ...standing("downlink-tdoa", 1.84), radio: "fast" },
            seconds: 0.5,
            seeds: 20,
            limitM: 0.28,
        },
        {
            name: "Walking at 1 m/s, downlink-tdoa",
            site: { ...example("office"), mode: "downlink-tdoa", radio: "fast" },
            seconds: 20,
            seeds: 4,
            limitM: 0.28,
        },
        { name: "Two storeys, with walls", site: example("two-storey"), seconds: 40, seeds: 2 },
    ]
    const rows = [["Case", "Seeds", "2D p50 / p95", "3D p50 / p95", "2D p95 at most", "Within 2 sigma"]]
    let met = true
    for (const { name, site, seconds, seeds, limitM } of cases) {
        const errors = new ErrorSummary()
        for (let seed = 1; seed <= seeds; seed++)
            await simulate(site, { seconds, seed, onFix: (fix, truth) => errors.add(fix, truth) })
        const [flat, full] = [errors.error2d()!, errors.error3d()!]
        met &&= flat.p95 <= (limitM ?? Infinity)
        const pair = ({ p50, p95 }: typeof flat): string => `${p50.toFixed(3)} / ${p95.toFixed(3)}`
        const fullIfSolved = site.tags[0].height === undefined ? pair(full) : "-"
        rows.push([
            name,
            `${seeds}`,
            pair(flat),
            fullIfSolved,
            `${limitM ?? "-"}`,
            `${(100 * errors.withinTwoSigma()!).toFixed(0)} %`,
        ])
    }
    console.log(`Errors in metres, emulated on the measured channel\n${formatTable(rows)}`)
    return met
}

// How long a change takes, and what adding a tag costs the others. All is emulated, and repeats on any machine.
import { modeOf } from "../../host/site/modes/modes.js"
import { MODES } from "../../host/site/modes/names.js"
import type { Site } from "../../host/site/site.js"
import { formatTable } from "../../host/text/table.js"
import { Changing } from "../soak/changing.js"
import { lostS, openWithNewTag } from "../soak/new-tag.js"
import { officeFor } from "./rate-cases.js"

const TARGET = { changeS: 30, lostS: 3 }
const TAGS = 5

const office = (
    mode: Site["mode"],
    radio: "long-range" | "fast",
    tags: number,
    keys: Partial<Site> = {},
): Site => ({
    ...officeFor({ mode, radio, tags }),
    server: { host: "localhost", port: 7510 },
    ...keys,
})

export async function run(): Promise<boolean> {
    const site = await Changing.open(office("twr", "long-range", TAGS), { cabled: [1] })
    const statuses = await site.apply(office("twr-broadcast", "fast", TAGS, { rateHz: 2 }))
    let met = site.tookS <= TARGET.changeS && Object.values(statuses).every(status => status === "applied")
    console.log(
        `Through one cable, 8 anchors and ${TAGS} tags change mode, radio and rate in ${site.tookS.toFixed(1)} s (target ${TARGET.changeS}).\n`,
    )
    const rows = [["Mode", "Serial", "WiFi", "Target"]]
    // A tag that only listens is added without a change.
    for (const mode of MODES.filter(mode => !modeOf({ mode }).tagsListen)) {
        const lost = []
        for (const uplink of ["serial", "wifi"] as const) {
            const larger = office(mode, "long-range", TAGS + 1, { uplink })
            const growing = await openWithNewTag(larger)
            const sinceS = growing.rig.nowS
            await growing.apply(larger)
            await growing.rig.run(5)
            lost.push(lostS(growing, sinceS))
        }
        met &&= Math.max(...lost) < TARGET.lostS
        rows.push([mode, ...[...lost, TARGET.lostS].map(seconds => `${seconds.toFixed(1)} s`)])
    }
    console.log(`Fixes that ${TAGS} tags lose at most when one more is added:\n${formatTable(rows)}`)
    return met
}

// Adding a tag to a working site, and what that costs the others.
import { EMULATED_SITE_KEY } from "../../host/rig/emulated.js"
import { REAL_CPU_FACTOR } from "../../host/site/board-kinds.js"
import { planSchedule } from "../../host/site/schedule.js"
import { nodeSettings } from "../../host/site/settings.js"
import { nodesOf, type Site } from "../../host/site/site.js"
import { Changing } from "./changing.js"

/** The site works without its last tag, which has just been flashed and switched on. No tag has a cable. */
export async function openWithNewTag(site: Site): Promise<Changing> {
    const before = { ...site, tags: site.tags.slice(0, -1) }
    const overrides = nodesOf(site).map(({ id }) => {
        const [flashed, change] = id === site.tags.at(-1)!.id ? [site, 1] : [before, 0]
        const schedule = planSchedule(flashed, REAL_CPU_FACTOR)
        return [
            id,
            { settings: nodeSettings(flashed, schedule, id, EMULATED_SITE_KEY, { change, serial: 0 }) },
        ]
    })
    const cabled = nodesOf(site).flatMap(({ id, role }) => (role === "tag" ? [] : id))
    const changing = await Changing.open(site, { overrides: Object.fromEntries(overrides), cabled })
    changing.rig.changeSite({ ...before, rangeBias: false }, planSchedule(before, REAL_CPU_FACTOR))
    await changing.rig.run(3)
    return changing
}

/** The longest time that one of the earlier tags went without a fix since then, less the time between two fixes. */
export function lostS({ fixes, rig }: Changing, sinceS: number): number {
    const turnS = 1 / rig.schedule.rateHz
    const gaps = rig.site.tags.slice(0, -1).flatMap(({ id }) => {
        const times = fixes.flatMap(({ tag, timeS }) => (tag === id ? timeS : []))
        const lastS = times.findLast(timeS => timeS < sinceS) ?? -Infinity
        const since = [lastS, ...times.filter(timeS => timeS >= sinceS), rig.nowS]
        return since.slice(1).map((timeS, i) => timeS - since[i])
    })
    return Math.max(...gaps) - turnS
}

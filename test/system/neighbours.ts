// Two rooms of 6 m by 4 m with a wall between them, each with a site of its own.
import { type SimOptions, simulate } from "../../host/sim/simulate.js"
import { parseSite } from "../../host/site/load.js"
import { planSchedule } from "../../host/site/schedule.js"
import type { Site, SiteInput } from "../../host/site/site.js"

export interface Room extends Omit<Partial<SiteInput>, "tags"> {
    tags?: number
    /** Added to every id. */
    idsFrom?: number
}

function room(leftM: number, spots: number[][], { tags = 1, idsFrom = 0, ...keys }: Room): Site {
    const corners = [[0, 0], [6, 0], [6, 4], [0, 4]] // prettier-ignore
    return parseSite({
        anchors: corners.map(([x, y], i) => ({ id: idsFrom + 1 + i, position: [leftM + x, y, 2.4] })),
        sync: keys.mode === "tdoa" ? { id: idsFrom + 100, position: [leftM + 3, 2.5, 2.4] } : undefined,
        tags: spots
            .slice(0, tags)
            .map((position, i) => ({ id: idsFrom + 201 + i, height: 1, emulate: { position } })),
        ...keys,
    })
}

export function ours(keys: Room): Site {
    const emulate = { walls: [{ from: [6.5, -3], to: [6.5, 8] }], ...keys.emulate } as Room["emulate"]
    return room(0, [[5.5, 2, 1], [2, 1, 1]], { ...keys, emulate }) // prettier-ignore
}

export function theirs(keys: Room): Site {
    return room(7, [[7.5, 3, 1], [10, 1, 1], [12, 2, 1]], keys) // prettier-ignore
}

/** At the highest rate, in steps of 3 %, at which it uses no more than 7 % of the air. */
export function busiest(keys: Room): Site {
    const at = (rateHz: number): Site => theirs({ ...keys, rateHz: Number(rateHz.toFixed(2)) })
    let rateHz = 0.5
    while (planSchedule(at(rateHz * 1.03), 1).airShare <= 0.07) rateHz *= 1.03
    return at(rateHz)
}

export interface Outcome {
    /** Of the planned fixes, for the tag that gets fewest. */
    share: number
    /** Fixes that are more than 1 m and more than three sigma from the truth. */
    wrong: number
    warnings: string[]
    /** Those of them that are about another network. */
    reports: string[]
    siteCodes: string[]
}

/** The neighbour's boards are powered `lateS` after ours. */
export async function run(
    site: Site,
    { lateS, ...options }: SimOptions & { lateS?: number },
): Promise<Outcome> {
    const warnings: string[] = []
    const { fixes, rig, summary } = await simulate(site, {
        ...options,
        before(rig) {
            const { neighbours, clock } = rig.installation
            rig.server.on("warning", warning => warnings.push(warning))
            for (const { board } of lateS ? neighbours.flat() : []) {
                board.powerOff()
                clock.after(lateS! * 1e9, () => board.powerOn())
            }
            options.before?.(rig)
        },
    })
    const fewest = Math.min(...summary.tags.map(({ id }) => fixes.filter(({ tag }) => tag === id).length))
    return {
        share: fewest / (rig.schedule.rateHz * summary.seconds),
        wrong: fixes.filter(
            ({ x, y, sigmaM, truth }) => Math.hypot(x - truth[0], y - truth[1]) > Math.max(1, 3 * sigmaM),
        ).length,
        warnings,
        reports: warnings.filter(warning => warning.startsWith("Another network shares the channel")),
        siteCodes: rig.server.siteProblems().map(({ code }) => code),
    }
}

// A still tdoa tag on fast with a fix every 30 s and standby. The bench and the tests share it.
import { EmulatedRig } from "../../host/rig/emulated.js"
import type { Cpu } from "../../host/site/board-kinds.js"
import { parseSite } from "../../host/site/load.js"
import { planOf } from "../../host/site/plan.js"
import type { Site } from "../../host/site/site.js"
import { OFFICE } from "./office.js"

export const STANDBY_TARGET = { milliwatts: 15, missedShare: 1 / 20 }
const GAP_S = 30
const TAG = 201
/** The long run begins with this standby. In those before it, the tag learns its timer's error. */
const SETTLED_FROM = 4

export interface StandbyCase {
    /** The key that gives it its rate. With `restRateHz` it has an IMU, and the site 10 fixes a second. */
    by: "rateHz" | "restRateHz"
    cpu: Cpu
    seed: number
    board?: string
}

export interface StandbyRun {
    milliwatts: number
    plannedMilliwatts: number
    /** After the standbys, from the first on. */
    fixes: number
    warnings: string[]
    restarts: number
}

function siteFor({ by, board }: StandbyCase): Site {
    const rests = by === "restRateHz"
    return parseSite({
        version: 2,
        mode: "tdoa",
        radio: "fast",
        rateHz: rests ? 10 : 1 / GAP_S,
        anchors: [0, 2, 4, 6].map(i => ({ id: i + 1, position: OFFICE[i] })),
        sync: { id: 100, position: [4.3, 6.3, 1.84] },
        tags: [
            {
                ...{ id: TAG, height: 1.84, position: [3.5, 5, 1.84], board, standby: true },
                ...(rests && { imu: true, restRateHz: 1 / GAP_S }),
            },
        ],
    })
}

/** Runs until the tag has woken this often, and gone into standby again. */
export async function runStandby(given: StandbyCase, wakings: number): Promise<StandbyRun> {
    const site = siteFor(given)
    const rig = await EmulatedRig.create(site, { cpu: given.cpu, seed: given.seed })
    const { board, radio } = rig.installation.node(TAG)
    const warnings: string[] = []
    const fixedS: number[] = []
    rig.server.on("warning", message => warnings.push(message)).on("fix", ({ timeS }) => fixedS.push(timeS))
    await rig.start()
    const standbys: { atS: number; joules: number }[] = []
    while (standbys.length <= wakings) {
        await rig.run(2 * GAP_S, () => !board.inStandby)
        if (!(await rig.run(2 * GAP_S, () => board.inStandby)))
            throw new Error(`the tag is awake at ${rig.nowS} s`)
        standbys.push({ atS: rig.nowS, joules: board.energyJ + radio.energyJ })
    }
    await rig.run(rig.server.longestWaitS)
    await rig.close()
    const [from, to] = [standbys[SETTLED_FROM - 1], standbys[wakings]]
    const [planned] = planOf(site, rig.schedule.cpuFactor, 1000, "site").tags
    return {
        milliwatts: (1000 * (to.joules - from.joules)) / (to.atS - from.atS),
        plannedMilliwatts: (planned.atRest ?? planned).boardMilliwatts,
        fixes: fixedS.filter(timeS => timeS > standbys[0].atS).length,
        warnings,
        restarts: rig.server.node(TAG)!.restarts,
    }
}

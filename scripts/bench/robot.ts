// A robot that locates itself among anchors without links: its rate and error, and how old a fix is when it leaves.
import { createSocket } from "node:dgram"
import { once } from "node:events"
import { EmulatedRig } from "../../host/rig/emulated.js"
import { Outputs } from "../../host/server/outputs/outputs.js"
import { createOutput } from "../../host/server/outputs/mavlink.js"
import { simulate } from "../../host/sim/simulate.js"
import { REAL_CPU_FACTOR } from "../../host/site/board-kinds.js"
import { planSchedule } from "../../host/site/schedule.js"
import type { Site } from "../../host/site/site.js"
import { formatTable } from "../../host/text/table.js"
import { ageLimitS, ROBOT_CASES, robotSite } from "./robot-cases.js"

const SECONDS = 10
/** Of the highest rate. The oldest fixes are just above half of it, where a collecting round no longer fits. */
const RATE_SHARES = [1, 0.8, 0.6, 0.55, 0.53, 0.51, 0.4, 0.2, 0.02]
const LEAST_FIXES = 5

const milliseconds = (seconds: number): string => `${(1000 * seconds).toFixed(1)} ms`

export async function run(): Promise<boolean> {
    return [await reportRates(), await reportAges()].every(Boolean)
}

async function reportRates(): Promise<boolean> {
    const rows = [
        ["Mode", "Profile", "Tags", "Target", "Rate", "At factor 3", "p95, ideal", "p95, measured", "Late"],
    ]
    let met = true
    for (const { mode, radio, tags, targetHz, p95M } of ROBOT_CASES) {
        const site = robotSite({ mode, radio }, tags)
        const [errors, rates] = [[] as string[], [] as number[]]
        let late = 0
        for (const channelModel of ["ideal", "measured"] as const) {
            const { summary } = await simulate(site, { seconds: SECONDS, channelModel, keepFixes: false })
            const errorM = summary.error2d.p95 ?? Infinity
            met &&= errorM <= p95M[channelModel]
            errors.push(`${errorM.toFixed(3)} m (${p95M[channelModel]})`)
            rates.push(...summary.tags.map(tag => tag.fixesPerSecond))
            late += summary.lateTransmissions
        }
        met &&= Math.min(...rates) >= targetHz && late === 0
        const realHz = planSchedule(site, REAL_CPU_FACTOR).rateHz
        rows.push(
            [
                mode,
                radio,
                tags,
                targetHz,
                Math.min(...rates).toFixed(1),
                realHz.toFixed(1),
                ...errors,
                late,
            ].map(String),
        )
    }
    console.log(
        `Tags that report for themselves, emulated: the office without links, ${SECONDS} s\n${formatTable(rows)}`,
    )
    return met
}

async function reportAges(): Promise<boolean> {
    const rows = [["Mode", "Profile", "Oldest", "At rateHz", "At the lowest rate", "Limit", "Server, p99"]]
    let met = true
    for (const { mode, radio } of ROBOT_CASES) {
        const { highestRateHz } = planSchedule(robotSite({ mode, radio }), 1)
        const runs = []
        for (const share of RATE_SHARES)
            runs.push(await measureAges(robotSite({ mode, radio, rateHz: share * highestRateHz })))
        const workS = runs.flatMap(({ workS }) => workS).sort((a, b) => a - b)
        const serverS = workS[Math.floor(0.99 * workS.length)]
        const worst = runs.reduce((a, b) => (b.oldestS - b.limitS > a.oldestS - a.limitS ? b : a))
        met &&= worst.oldestS + serverS <= worst.limitS
        rows.push([
            ...[mode, radio, milliseconds(worst.oldestS + serverS), worst.rateHz.toFixed(1)],
            ...[runs.at(-1)!.oldestS + serverS, worst.limitS, serverS].map(milliseconds),
        ])
    }
    console.log(
        "A fix's age as it leaves in MAVLink: emulated time from its last range to the server, and the server's own time on this machine\n" +
            formatTable(rows),
    )
    return met
}

interface Ages {
    rateHz: number
    /** In the boards' time, until the server had the record that completed the fix. */
    oldestS: number
    limitS: number
    /** By the wall clock, for each fix: from that record until the message was handed to the socket. */
    workS: number[]
}

async function measureAges(site: Site): Promise<Ages> {
    const autopilot = createSocket("udp4").bind(0, "127.0.0.1")
    await once(autopilot, "listening")
    const rig = await EmulatedRig.create(site)
    const { server, schedule } = rig
    const log = { note(): void {}, warn(): void {} }
    const output = createOutput(
        { mavlink: `udp://127.0.0.1:${autopilot.address().port}` },
        { site, sitePath: "", log },
    )
    const heartbeat = once(autopilot, "message")
    const outputs = await Outputs.open(rig, [output], () => rig.start())
    await heartbeat

    const ages: Ages = { rateHz: schedule.rateHz, oldestS: 0, limitS: ageLimitS(schedule), workS: [] }
    let recordMs = 0
    server.on("record", () => (recordMs = performance.now()))
    server.on("fix", ({ timeS }) => {
        ages.oldestS = Math.max(ages.oldestS, rig.nowS - timeS)
        ages.workS.push((performance.now() - recordMs) / 1000)
    })
    await rig.run(Math.max(SECONDS / 3, LEAST_FIXES / schedule.rateHz))
    // Closing gives out the round that was cut short.
    server.removeAllListeners("fix")
    await outputs.close()
    await rig.close()
    autopilot.close()
    return ages.workS.length ? ages : { ...ages, oldestS: Infinity }
}

// The firmware's rates, power and reserves. All are emulated, and repeat exactly on any machine.
import { loadImages } from "../../host/images/images.js"
import { type Simulation, simulate } from "../../host/sim/simulate.js"
import { REAL_CPU_FACTOR } from "../../host/site/board-kinds.js"
import { planSchedule } from "../../host/site/schedule.js"
import { formatTable } from "../../host/text/table.js"
import { recommendedFactor } from "./pico.js"
import { officeFor, RATE_CASES, SLEEPER, SLEEPER_LIMIT_MW } from "./rate-cases.js"
import { measureUse, type Space, SPACES } from "./reserves.js"
import { runStandby, STANDBY_TARGET, type StandbyCase } from "./standby.js"

const SECONDS = 10
const WAKINGS = 20
const STANDBY_CASES: StandbyCase[] = [
    { by: "rateHz", cpu: "nominal", seed: 1 },
    { by: "rateHz", cpu: "slow", seed: 2 },
    { by: "restRateHz", cpu: "nominal", seed: 3 },
    { by: "restRateHz", cpu: "slow", seed: 4 },
]
const HEADER = [
    "Mode",
    "Profile",
    "Tags",
    "Target",
    "Version 1",
    "Version 2",
    "Air limit",
    "Anchors",
    "2D p95",
    "Pico",
    "At factor",
    "At factor 3",
    "Late",
]

const slowestHz = ({ summary }: Simulation): number =>
    Math.min(...summary.tags.map(tag => tag.fixesPerSecond))

export async function run(): Promise<boolean> {
    const rows = [HEADER]
    const options = { seconds: SECONDS, keepFixes: false }
    let met = true
    let heapPeakBytes = 0
    for (const rateCase of RATE_CASES) {
        const first = await simulate(officeFor({ ...rateCase, version: 1 }), options)
        const second = await simulate(officeFor(rateCase), options)
        const fastest = officeFor({ ...rateCase, rateHz: undefined })
        const cpuFactor = await recommendedFactor(fastest)
        const pico = await simulate({ ...fastest, cpuFactor }, { ...options, cpu: "pico" })
        const summaries = [first, second, pico].map(({ summary }) => summary)
        const late = summaries.reduce((sum, summary) => sum + summary.lateTransmissions, 0)
        met &&= Math.min(slowestHz(first), slowestHz(second)) >= rateCase.targetHz && late === 0
        heapPeakBytes = Math.max(heapPeakBytes, ...summaries.map(summary => summary.heapPeakBytes))
        rows.push(
            [
                ...[rateCase.mode, rateCase.radio, rateCase.tags, rateCase.targetHz],
                ...[slowestHz(first), slowestHz(second), 1e6 / second.rig.schedule.fixAirUs].map(hz =>
                    hz.toFixed(1),
                ),
                Math.min(...summaries.map(summary => summary.anchorsPerFix ?? 0)),
                `${second.summary.error2d.p95?.toFixed(2)} m`,
                ...[slowestHz(pico), cpuFactor, planSchedule(fastest, REAL_CPU_FACTOR).rateHz].map(value =>
                    value.toFixed(1),
                ),
                late,
            ].map(String),
        )
    }
    console.log(
        `Fixes a second of the slowest tag, emulated: the office, ${SECONDS} s, measured channel\n${formatTable(rows)}`,
    )

    for (const version of [1, 2] as const) {
        const { summary } = await simulate(officeFor({ ...SLEEPER, version }), { seconds: 2 * SECONDS })
        const [{ radioMilliwatts }] = summary.tags
        met &&= radioMilliwatts <= SLEEPER_LIMIT_MW
        console.log(
            `A tdoa tag on fast at 1 Hz, version ${version}: ${radioMilliwatts.toFixed(1)} mW in the radio alone (target ${SLEEPER_LIMIT_MW})`,
        )
    }
    console.log(`Heap: at most ${(heapPeakBytes / 1024).toFixed(1)} KiB alive, of 64`)
    met = (await reportStandby()) && met
    return (await reportReserves()) && met
}

async function reportStandby(): Promise<boolean> {
    const rows = [["Rate by", "Processor", "Board", "Planned", "Fixes"]]
    let met = true
    for (const each of STANDBY_CASES) {
        const { milliwatts, plannedMilliwatts, fixes } = await runStandby(each, WAKINGS)
        met &&=
            milliwatts <= STANDBY_TARGET.milliwatts && WAKINGS - fixes <= STANDBY_TARGET.missedShare * WAKINGS
        rows.push([
            each.by,
            each.cpu,
            ...[milliwatts, plannedMilliwatts].map(mw => `${mw.toFixed(1)} mW`),
            `${fixes} of ${WAKINGS}`,
        ])
    }
    console.log(
        `A still tdoa tag on fast with standby and a fix every 30 s, on an ESP32 (target ${STANDBY_TARGET.milliwatts} mW)\n${formatTable(rows)}`,
    )
    return met
}

async function reportReserves(): Promise<boolean> {
    const uses = await measureUse(await loadImages())
    const rows = [["Space", ...Object.keys(uses), "Limit", "Free", "Reserve"]]
    let kept = true
    for (const [space, { limitBytes, reserveBytes }] of Object.entries(SPACES)) {
        const used = Object.values(uses).map(use => use[space as Space])
        const freeBytes = limitBytes - Math.max(...used)
        kept &&= freeBytes >= reserveBytes
        rows.push([space, ...used, limitBytes, freeBytes, reserveBytes].map(String))
    }
    console.log(
        `Bytes that the fullest node uses: WiFi, a display and the largest site\n${formatTable(rows)}`,
    )
    return kept
}

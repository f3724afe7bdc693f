// The firmware's rates, power, size and heap. All are emulated, and repeat exactly on any machine.
import { formatTable } from "../../host/cli/output.js"
import { loadImages } from "../../host/images/images.js"
import { simulate } from "../../host/sim/simulate.js"
import { planSchedule } from "../../host/site/schedule.js"
import { officeFor, RATE_CASES, SLEEPER, SLEEPER_LIMIT_MW } from "./rate-cases.js"

const SECONDS = 10

export async function run(): Promise<boolean> {
    const rows = [
        [
            "Mode",
            "Profile",
            "Tags",
            "Target",
            "Slowest tag",
            "All tags",
            "Air limit",
            "Share",
            "Anchors",
            "Late",
            "2D p95",
            "Slow CPU",
        ],
    ]
    let met = true
    let heapPeakBytes = 0
    for (const rateCase of RATE_CASES) {
        const { summary, rig } = await simulate(officeFor(rateCase), { seconds: SECONDS, keepFixes: false })
        const slowestHz = Math.min(...summary.tags.map(tag => tag.fixesPerSecond))
        const airLimitHz = 1e6 / rig.schedule.fixAirUs
        const slowHz = planSchedule(officeFor({ ...rateCase, rateHz: undefined }), 3).rateHz
        met &&= slowestHz >= rateCase.targetHz && summary.lateTransmissions === 0
        heapPeakBytes = Math.max(heapPeakBytes, summary.heapPeakBytes)
        rows.push(
            [
                ...[rateCase.mode, rateCase.radio, rateCase.tags, rateCase.targetHz],
                ...[slowestHz, summary.fixesPerSecond, airLimitHz].map(hz => hz.toFixed(1)),
                `${((100 * summary.fixesPerSecond) / airLimitHz).toFixed(0)} %`,
                ...[
                    summary.anchorsPerFix,
                    summary.lateTransmissions,
                    `${summary.error2d.p95?.toFixed(2)} m`,
                    slowHz.toFixed(1),
                ],
            ].map(String),
        )
    }
    console.log(
        `Fixes a second, emulated: the office, ${SECONDS} s, nominal processor, measured channel\n${formatTable(rows)}`,
    )

    const [{ radioMilliwatts }] = (await simulate(officeFor(SLEEPER), { seconds: 2 * SECONDS })).summary.tags
    console.log(
        `A tdoa tag on fast at 1 Hz: ${radioMilliwatts.toFixed(1)} mW in the radio alone (target ${SLEEPER_LIMIT_MW})`,
    )
    const sizes = Object.values(await loadImages()).map(
        ({ name, bytes }) => `${name} ${(bytes.length / 1024).toFixed(1)} KiB`,
    )
    console.log(`Images: ${sizes.join(", ")}`)
    console.log(`Heap: at most ${(heapPeakBytes / 1024).toFixed(1)} KiB alive, of 64`)
    return met && radioMilliwatts <= SLEEPER_LIMIT_MW
}

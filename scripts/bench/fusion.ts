// Whether fusion keeps up with a site full of tags that stream their IMUs.
import { Random } from "../../host/emulator/random.js"
import { Locator } from "../../host/location/locator.js"
import type { Anchor, ImuSample, Range } from "../../host/location/types.js"
import { formatTable } from "../../host/text/table.js"

const TAGS = 50
const SECONDS = 30
const ROUNDS_PER_S = 10
const SAMPLES_A_ROUND = 10
const RADIUS_M = 2.5

/** A tag that stands keeps every heading open, which costs the most. */
const CASES = [
    { name: "walking", radps: 0.4, isCut: false },
    { name: "walking, with outages", radps: 0.4, isCut: true },
    { name: "standing", radps: 0, isCut: false },
]

/** Each tenth of a second of a tag that goes round a circle and faces its way. */
function tenths(anchors: readonly Anchor[], radps: number): { samples: ImuSample[]; ranges: Range[] }[] {
    const random = new Random(1)
    const noisy = (value: number, sigma: number): number => value + sigma * random.normal()
    return Array.from({ length: SECONDS * ROUNDS_PER_S }, (_, round) => {
        const timeS = round / ROUNDS_PER_S
        const [x, y] = [3.7 + RADIUS_M * Math.cos(radps * timeS), 5.2 + RADIUS_M * Math.sin(radps * timeS)]
        return {
            samples: Array.from({ length: SAMPLES_A_ROUND }, (_, i) => ({
                timeS: timeS - (SAMPLES_A_ROUND - 1 - i) / (SAMPLES_A_ROUND * ROUNDS_PER_S),
                accelerationMps2: [noisy(0, 0.1), noisy(RADIUS_M * radps ** 2, 0.1), noisy(9.81, 0.1)],
                turnRadps: [noisy(0, 0.005), noisy(0, 0.005), noisy(radps, 0.005)],
            })),
            ranges: anchors.map(({ id, position }) => ({
                timeS,
                anchor: id,
                rangeM: noisy(Math.hypot(x - position[0], y - position[1], 1.2 - position[2]), 0.03),
            })),
        }
    })
}

/** Prints the share of a core that each case takes, and returns whether all fit into one. */
export function benchFusion(anchors: readonly Anchor[], cpuSeconds: () => number): boolean {
    const results = CASES.map(({ name, radps, isCut }) => {
        const inputs = tenths(anchors, radps)
        let carried = 0
        const locators = Array.from(
            { length: TAGS },
            () => new Locator(anchors, { onCarried: () => carried++ }),
        )
        const startS = cpuSeconds()
        for (const { samples, ranges } of inputs)
            for (const locator of locators) {
                locator.addImu(samples)
                if (!isCut || ranges[0].timeS % 7.5 < 5.5) locator.addRound(ranges)
            }
        const share = (cpuSeconds() - startS) / SECONDS
        return { name, share, carried, fused: locators.filter(({ imuState }) => imuState === "fused").length }
    })
    const header = [
        `${TAGS} tags with an IMU at ${SAMPLES_A_ROUND * ROUNDS_PER_S} Hz`,
        "Share of a core",
        "Tags fused",
        "Carried fixes",
    ]
    const rows = results.map(({ name, share, fused, carried }) => [
        name,
        `${(100 * share).toFixed(0)} %`,
        String(fused),
        String(carried),
    ])
    console.log(`\n${formatTable([header, ...rows])}`)
    return results.every(({ share, fused }) => share < 1 && fused === TAGS)
}

// The speed of the location engine, and how `locate` scales with the length of a file.
import { mkdtempSync, rmSync } from "node:fs"
import { tmpdir } from "node:os"
import { join } from "node:path"
import { setFlagsFromString } from "node:v8"
import { runInNewContext } from "node:vm"
import { Random } from "../../host/emulator/random.js"
import { OutputFile } from "../../host/files/output-file.js"
import { Locator } from "../../host/location/locator.js"
import type { Anchor, Fix, LocatorOptions, Range } from "../../host/location/types.js"
import { fixLine } from "../../host/tables/fixes.js"
import { locateFile } from "../../host/tables/locate-file.js"
import { formatTable } from "../../host/text/table.js"
import { benchFusion } from "./fusion.js"

const TARGET_FIXES_PER_S = 20_000
const ROUNDS = 20_000
const SHORT_FILE_ROUNDS = 10_000
/** A file ten times as long may take this much longer, and this much more live memory. */
const MAX_TIME_RATIO = 13
const MAX_GROWTH_MB = 2

/** Around the ceiling of a 7.4 x 10.4 m room. */
const ANCHORS: Anchor[] = [
    [0, 0],
    [3.6, 0],
    [7.4, 0],
    [7.4, 5.2],
    [7.4, 10.4],
    [3.6, 10.4],
    [0, 10.4],
    [0, 5.2],
].map(([x, y], id) => ({ id, position: [x, y, 2.85] }))

/** A tag that walks in circles, with a fixed offset on each link and noise. */
function* rounds(count: number): Generator<Range[]> {
    const random = new Random(1)
    const offsetsM = ANCHORS.map(() => 0.09 * random.normal())
    for (let round = 0; round < count; round++)
        yield ANCHORS.map(({ id, position: [x, y, z] }, i) => {
            const timeS = round * 0.1 + i * 0.012
            const distanceM = Math.hypot(
                3.7 + 2.5 * Math.cos(0.4 * timeS) - x,
                5.2 + 2.5 * Math.sin(0.4 * timeS) - y,
                1.2 - z,
            )
            const rangeM = distanceM + offsetsM[i] + 0.025 * random.normal()
            return { timeS, anchor: id, rangeM, rxPowerDbm: -80, fpPowerDbm: -83 + random.normal() }
        })
}

/** CPU time, which other work on the machine disturbs less than it does the clock. */
function cpuSeconds(): number {
    const { user, system } = process.cpuUsage()
    return (user + system) / 1e6
}

function fixesPerSecond<T>(
    inputs: T[],
    options: LocatorOptions,
    add: (locator: Locator, input: T) => Fix | undefined,
): number {
    const once = (): number => {
        const locator = new Locator(ANCHORS, options)
        const startS = cpuSeconds()
        const fixes = inputs.filter(input => add(locator, input)).length
        return fixes / (cpuSeconds() - startS)
    }
    // The first run pays for compiling.
    once()
    return once()
}

async function timeFile(
    path: string,
    count: number,
): Promise<{ seconds: number; fixes: number; liveMb: number }> {
    const file = new OutputFile(path)
    file.write("time_s,anchor,range_m\n")
    for (const round of rounds(count))
        file.write(
            round
                .map(({ timeS, anchor, rangeM }) => `${timeS.toFixed(3)},${anchor},${rangeM.toFixed(3)}\n`)
                .join(""),
        )
    file.finish()

    setFlagsFromString("--expose-gc")
    const collectGarbage = runInNewContext("gc") as () => void
    let liveMb = 0
    let startS = cpuSeconds()
    const { fixes } = await locateFile({
        path,
        anchors: ANCHORS,
        options: {},
        onFix: fixLine,
        pause(done) {
            if ((done ?? 0) < 0.999999) return
            const pausedS = cpuSeconds()
            collectGarbage()
            liveMb = process.memoryUsage().heapUsed / 2 ** 20
            startS += cpuSeconds() - pausedS
        },
    })
    return { seconds: cpuSeconds() - startS, fixes, liveMb }
}

export async function run(): Promise<boolean> {
    const ranges = [...rounds(ROUNDS)]
    const blinks = ranges.map(round => ({
        timeS: round[0].timeS,
        arrivals: round.map(range => ({ ...range, pseudorangeM: range.rangeM + 1000 })),
    }))
    const speeds = (["tracker", "none"] as const).flatMap((filter): [string, number][] => [
        [
            `ranges, filter ${filter}`,
            fixesPerSecond(ranges, { filter }, (locator, round) => locator.addRound(round)),
        ],
        [
            `blinks, filter ${filter}`,
            fixesPerSecond(blinks, { filter }, (locator, { timeS, arrivals }) =>
                locator.addBlink(timeS, arrivals),
            ),
        ],
    ])
    ranges.length = blinks.length = 0
    const rows = speeds.map(([name, speed]) => [name, speed.toFixed(0)])
    console.log(
        formatTable([["Eight anchors, 3D", `Fixes a CPU second (target ${TARGET_FIXES_PER_S})`], ...rows]),
    )

    const fusionKeepsUp = benchFusion(ANCHORS, cpuSeconds)

    const folder = mkdtempSync(join(tmpdir(), "uwb-bench-"))
    try {
        const path = join(folder, "ranges.csv")
        await timeFile(path, SHORT_FILE_ROUNDS)
        const files = [await timeFile(path, SHORT_FILE_ROUNDS), await timeFile(path, 10 * SHORT_FILE_ROUNDS)]
        const lines = files.map(({ fixes, seconds, liveMb }) =>
            [fixes, seconds.toFixed(2), (fixes / seconds).toFixed(0), liveMb.toFixed(1)].map(String),
        )
        console.log(
            `\n${formatTable([["Fixes from a file", "CPU seconds", "Fixes a second", "Live heap at its end (MB)"], ...lines])}`,
        )
        const [short, long] = files
        return (
            fusionKeepsUp &&
            speeds.every(([, speed]) => speed >= TARGET_FIXES_PER_S) &&
            long.seconds <= MAX_TIME_RATIO * short.seconds &&
            long.liveMb <= short.liveMb + MAX_GROWTH_MB
        )
    } finally {
        rmSync(folder, { recursive: true })
    }
}

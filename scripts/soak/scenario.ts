// A random site with a random schedule of faults, as a pure function of a seed.
import type { Fault } from "../../host/emulator/faults.js"
import { Random } from "../../host/emulator/random.js"
import { type Cpu, defaultCpuFactor, needsVersionTwo, QUIRKS } from "../../host/site/board-kinds.js"
import { parseSite } from "../../host/site/load.js"
import { modeOf } from "../../host/site/modes/modes.js"
import { MODES } from "../../host/site/modes/names.js"
import { planSchedule } from "../../host/site/schedule.js"
import type { Point, Site, SiteInput } from "../../host/site/site.js"
import { TICK_WRAP, TICKS_PER_SECOND } from "../../src/protocol/time.js"

export interface Scenario {
    site: Site
    cpu: Cpu
    /** Without the tracker, no wrong round is smoothed over. */
    filter: "tracker" | "none"
}

const FAULT_KINDS: Fault["kind"][] = ["power-off", "radio-reset", "blocked", "stall", "uplink-down"]
const LAST_FAULT_STARTS_S = 2
const SHORTEST_FAULT_S = 0.0005
/** A few outlast the watchdog's 5 s, and half a wrap of the radio's counter. */
const LONGEST_FAULTS_S = [2, 2, 2, 2, 2, 12]
/** With fewer, losing one for good leaves some tags without a position. */
const ANCHORS_WITH_A_SPARE = 6
const RADIOS: SiteInput["radio"][] = [
    "long-range",
    "long-range",
    "fast",
    "fast",
    { channel: 3, prfMHz: 16, dataRateKbps: 850, preambleLength: 256 },
    { channel: 7, dataRateKbps: 6800, preambleLength: 1024, smartTxPower: true },
    { channel: 4, dataRateKbps: 110, preambleLength: 2048, sfd: "standard" },
]
const WIFI_BOARDS = ["makerfabs_esp32_uwb", "makerfabs_esp32_uwb_pro_display", "esp32c3_dwm1000"]
/** Some nodes boot just below 2^32 µs or 2^31 ms of uptime. */
const UPTIMES_MS = [0, 0, 0, 2 ** 32 / 1000 - 3000, 2 ** 31 - 3000]

export function scenarioOf(seed: number): Scenario {
    const random = new Random(seed, "scenario")
    const pick = <T>(choices: readonly T[]): T => choices[Math.floor(random.next() * choices.length)]
    const between = (low: number, high: number): number => Number(random.between(low, high).toFixed(3))
    const wraps = random.chance(0.25)
    const truth = (): object => ({
        clockPpm: between(-20, 20),
        uptimeMs: Math.round(pick(UPTIMES_MS)),
        startTicks: wraps ? Math.round(TICK_WRAP - between(0.1, 3) * TICKS_PER_SECOND) : undefined,
    })

    const mode = MODES[seed % MODES.length]
    const [halfWidthM, halfDepthM] = [between(3, 10), between(3, 10)]
    const anchorCount = pick([4, 4, 5, 6, 6, 8, 10])
    // Round the room, high and low in turn, as a good installation has them.
    const anchors = Array.from({ length: anchorCount }, (_, i) => {
        const angle = (2 * Math.PI * (i + random.between(-0.2, 0.2))) / anchorCount
        const [x, y] = [halfWidthM * Math.cos(angle), halfDepthM * Math.sin(angle)].map(m =>
            Number(m.toFixed(3)),
        )
        return {
            id: i + 1,
            position: [x, y, i % 2 ? between(0.2, 0.8) : between(2.4, 3.5)],
            emulate: truth(),
        }
    })
    const inside = (): Point => [
        between(-0.4, 0.4) * halfWidthM,
        between(-0.4, 0.4) * halfDepthM,
        between(0.8, 1.8),
    ]
    const tags = Array.from({ length: pick([1, 1, 2, 3]) }, (_, i) => {
        const position = inside()
        return { id: 201 + i, height: pick([position[2], undefined]), emulate: { ...truth(), position } }
    })
    const sync =
        modeOf({ mode }).reportsSyncs || random.chance(0.3)
            ? { id: 100, position: inside(), emulate: truth() }
            : undefined

    // Half of the faults strike the nodes that the others depend on.
    const ids = [...anchors, ...tags].map(({ id }) => id)
    const longestS = pick(LONGEST_FAULTS_S)
    const faults: Fault[] = Array.from({ length: pick([1, 2, 3, 4, 6]) }, () => ({
        kind: pick(FAULT_KINDS),
        node: pick(random.chance(0.5) ? ids : [sync?.id ?? 1, 1, 201]),
        at: between(0, LAST_FAULT_STARTS_S),
        for: Number(
            (SHORTEST_FAULT_S * (longestS / SHORTEST_FAULT_S) ** Math.sqrt(random.next())).toFixed(4),
        ),
    }))
    const spare = [...(anchorCount >= ANCHORS_WITH_A_SPARE ? anchors : []), ...(sync ? [sync] : [])]
    if (spare.length && random.chance(0.4))
        faults.push({
            kind: pick(["power-off", "blocked"]),
            node: pick(spare).id,
            at: between(0, LAST_FAULT_STARTS_S),
        })
    const cpu = pick(["nominal", "nominal", "nominal", "slow", "pico", "pico"] as const)
    const version = Math.max(pick([1, 2, 2]), modeOf({ mode }).leastVersion)
    const quirkChance = pick([0, 0.3, 0.3, 1])
    const quirks = QUIRKS.filter(
        quirk => random.chance(quirkChance) && (version > 1 || !needsVersionTwo(quirk)),
    )
    const uplink = pick(["serial", "serial", "serial", "wifi"])
    const radio = pick(RADIOS)
    const board = pick(uplink === "wifi" ? WIFI_BOARDS : [...WIFI_BOARDS, "pico_dwm1000"])
    const { tagsListen } = modeOf({ mode })
    const site = parseSite({
        version,
        name: `Seed ${seed}`,
        mode,
        radio,
        uplink: tagsListen && random.chance(0.7) ? "none" : uplink,
        board,
        anchors,
        sync,
        tags: tagsListen ? tags.map(tag => ({ ...tag, uplink })) : tags,
        emulate: { loss: pick([0, 0, 0.02, 0.1]), corruption: pick([0, 0, 0.02, 0.05]), faults, quirks },
    })
    const rateHz = pick([undefined, 4, 10, 25])
    const fits = rateHz && rateHz <= planSchedule(site, defaultCpuFactor(site, { cpu })).highestRateHz
    return { site: fits ? { ...site, rateHz } : site, cpu, filter: pick(["tracker", "none"]) }
}

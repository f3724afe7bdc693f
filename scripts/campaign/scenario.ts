// A random room as people set one up: a few anchors, perhaps uncalibrated, things in the way, and one mistake.
import type { Wall } from "../../host/emulator/air/building.js"
import { Random } from "../../host/emulator/random.js"
import type { Position } from "../../host/location/types.js"

export const MISTAKES = ["none", "moved", "swapped", "stuck", "delayed"] as const
export type MistakeKind = (typeof MISTAKES)[number]

export interface Scenario {
    seed: number
    /** Where the engine is told that the anchors are, and where they are. */
    listed: Position[]
    actual: Position[]
    /** How much too long each anchor's ranges are. */
    offsetsM: number[]
    walls: Wall[]
    /** The tag's places, which it walks between and rests at. With one, it stands. */
    waypoints: Position[]
    knownHeight: boolean
    blinks: boolean
    hasPowers: boolean
    mistake: MistakeKind
    /** The indices of the anchors at fault. A stuck one works until `stuckS`. */
    faulty: number[]
    stuckS: number
}

const LEAST_ANCHORS = 3
const MOST_ANCHORS = 8

export interface Room {
    anchors: Position[]
    /** A random place at least half a metre from the walls. */
    place(z: number): Position
}

/** Anchors go into the corners first and then along the walls, all near the ceiling or high and low in turn. */
export function roomOf(random: Random, count: number, level: boolean): Room {
    const [length, width, ceiling] = [random.between(5, 14), random.between(4, 9), random.between(2.2, 3)]
    const corners = [[0, 0], [1, 0], [1, 1], count === 3 && random.chance(0.5) ? [0.5, 1] : [0, 1]]
    const spots = count === 3 ? corners.toSpliced(2, 1) : [...corners, [0.5, 0], [0.5, 1], [0, 0.5], [1, 0.5]]
    const anchors = spots.slice(0, count).map(([along, across], i): Position => {
        const z = level ? ceiling : i % 2 ? random.between(0.3, 0.8) : ceiling - random.between(0, 0.3)
        return [along * length + random.between(-0.3, 0.3), across * width + random.between(-0.3, 0.3), z]
    })
    return { anchors, place: z => [random.between(0.5, length - 0.5), random.between(0.5, width - 0.5), z] }
}

/** The seed's remainders give the number of anchors and the mistake, so every 30 seeds hold each pair of them. */
export function scenarioOf(seed: number, given: { mistake?: MistakeKind; walks?: boolean } = {}): Scenario {
    const random = new Random(seed, "campaign")
    const count = LEAST_ANCHORS + (seed % (MOST_ANCHORS - LEAST_ANCHORS + 1))
    const mistake = given.mistake ?? MISTAKES[seed % MISTAKES.length]
    // A stuck value is a range that a tag or a logger repeats.
    const blinks = count > 3 && mistake !== "stuck" && random.chance(0.25)
    const knownHeight = count < (blinks ? 5 : 4) || random.chance(0.6)
    const room = roomOf(random, count, random.chance(0.6))
    const heightM = random.between(0.3, 1.5)
    const commonM = random.chance(0.5) ? 0 : random.between(-0.3, 0.8)
    const first = Math.floor(count * random.next())
    const second = (first + 1 + Math.floor((count - 1) * random.next())) % count

    const actual = [...room.anchors]
    const offsetsM = actual.map(() => commonM)
    if (mistake === "swapped") [actual[first], actual[second]] = [actual[second], actual[first]]
    if (mistake === "delayed") offsetsM[first] += (random.chance(0.5) ? 1 : -1) * random.between(0.7, 2)
    if (mistake === "moved") {
        const [[x, y, z], byM, angle] = [actual[first], random.between(1, 3), random.between(0, 2 * Math.PI)]
        actual[first] = [x + byM * Math.cos(angle), y + byM * Math.sin(angle), z]
    }
    const walls = Array.from({ length: Math.floor(3 * random.next()) }, (): Wall => {
        const [[x, y], lengthM, angle] = [
            room.place(0),
            random.between(0.5, 1.5),
            random.between(0, 2 * Math.PI),
        ]
        return { from: [x, y], to: [x + lengthM * Math.cos(angle), y + lengthM * Math.sin(angle)] }
    })
    return {
        seed,
        listed: room.anchors,
        actual,
        offsetsM,
        walls,
        waypoints: Array.from({ length: random.chance(0.25) && !given.walks ? 1 : 20 }, () =>
            room.place(heightM),
        ),
        knownHeight,
        blinks,
        hasPowers: random.chance(0.5),
        mistake,
        faulty: mistake === "none" ? [] : mistake === "swapped" ? [first, second] : [first],
        stuckS: random.between(0, 10),
    }
}

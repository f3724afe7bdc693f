// Random buildings, and what their anchors would measure of a tag by the emulator's laws of the air, without any boards.
import { type Building, obstructionDb } from "../../../../host/emulator/air/building.js"
import { RadioPath } from "../../../../host/emulator/air/radio-path.js"
import { estimatedDbm, freeSpaceDbm } from "../../../../host/emulator/air/signal.js"
import { Random } from "../../../../host/emulator/random.js"
import { distanceM } from "../../../../host/geometry.js"
import { Locator, type LocatorLinks } from "../../../../host/location/locator.js"
import type { Fix, LocatorOptions, Position, Storey } from "../../../../host/location/types.js"

export interface House extends Building {
    seed: number
    sizeM: [number, number]
    storeyM: number
    storeys: Storey[]
    anchors: Position[]
}

interface Survey extends LocatorOptions, LocatorLinks {
    /** `relayed` gives each storey its own sync sender, and `one-sync` has them all hear that of the lowest. */
    by: "ranges" | "relayed" | "one-sync"
    seconds: number
    fast?: boolean
    withoutPowers?: boolean
    /** How far the antennas take each path's power from that of free space. */
    antennaSigmaDb?: number
}

export type Walk = (timeS: number) => Position

export interface Scored extends Fix {
    truth: Position
    errorM: number
    isRightStorey: boolean
}

const RATE_HZ = 5
const ROUND_ANCHORS = 8

/** Six ceiling anchors on each storey. With an even seed they are above each other. */
export function houseOf(seed: number, count = 2): House {
    const random = new Random(seed, "house")
    const [x, y, storeyM] = [random.between(8, 24), random.between(6, 15), random.between(2.8, 4)]
    const storeys = Array.from({ length: count }, (_, i) => ({ name: `Level ${i}`, z: i * storeyM }))
    const underM = random.between(0.2, 0.6)
    const inset = (): number => (seed % 2 ? random.between(0, 0.2) : 0)
    const anchors = storeys.flatMap(({ z }) =>
        [0, 0.4, 0.8].flatMap(along =>
            [0, 1].map((side): Position => [
                x * (seed % 2 ? along + inset() : along / 0.8),
                y * Math.abs(side - inset()),
                z + storeyM - underM,
            ]),
        ),
    )
    const floors = storeys
        .slice(1)
        .map(({ z }) => ({ z, from: [-1, -1] as const, to: [x + 1, y + 1] as const }))
    return { seed, sizeM: [x, y], storeyM, storeys, anchors, floors }
}

/** To and fro between two points. */
export function pacing(from: Position, to: Position, speedMps = 1): Walk {
    return timeS => {
        const lap = ((timeS * speedMps) / (distanceM(from, to) || 1)) % 2
        const share = Math.min(lap, 2 - lap)
        return [0, 1, 2].map(i => from[i] + share * (to[i] - from[i])) as [number, number, number]
    }
}

/** On each storey one tag that stands and one that walks. */
export function walksIn({ seed, sizeM, storeys }: House): Walk[] {
    const random = new Random(seed, "walks")
    const spot = (z: number): Position => [
        sizeM[0] * random.between(0.1, 0.9),
        sizeM[1] * random.between(0.1, 0.9),
        z,
    ]
    return storeys.flatMap(({ z }) => {
        const [stand, carriedZ] = [spot(z + random.between(0.2, 1.9)), z + random.between(0.8, 1.7)]
        return [() => stand, pacing(spot(carriedZ), spot(carriedZ))]
    })
}

export function score(house: House, walk: Walk, fix: Fix): Scored {
    const truth = walk(fix.timeS)
    const isRightStorey = fix.storey === house.storeys.findLast(({ z }) => z <= truth[2])?.name
    return { ...fix, truth, errorM: Math.hypot(fix.x - truth[0], fix.y - truth[1]), isRightStorey }
}

/** Five rounds or blinks a second. */
export function locateIn(house: House, walk: Walk, survey: Survey): Scored[] {
    const { seed, anchors, storeys, sizeM, storeyM } = house
    const { by, seconds, fast, withoutPowers, antennaSigmaDb = 0 } = survey
    const random = new Random(seed, "air")
    const paths = anchors.map((_, i) => new RadioPath("measured", seed, `${walk(0)} ${i}`))
    const gainsDb = anchors.map(() => antennaSigmaDb * random.normal())
    const excessM = (from: Position, to: Position): number =>
        new RadioPath("measured", seed, `${from} ${to}`).errors(from, to, obstructionDb(house, from, to) > 0)
            .extraM
    const senderOf = (z: number): Position => [
        sizeM[0] / 2,
        sizeM[1] / 2,
        (Math.floor(z / storeyM) + 0.7) * storeyM,
    ]
    const clocks = anchors.map(anchor => {
        const syncedFrom = senderOf(by === "relayed" ? anchor[2] : 0)
        const chainM = syncedFrom[2] > storeyM ? excessM(senderOf(0), syncedFrom) : 0
        return { syncedFrom, behindM: chainM + excessM(syncedFrom, anchor) }
    })
    const locator = new Locator(
        anchors.map((position, id) => ({ id, position })),
        { storeys, ...survey },
    )

    const fixes: Scored[] = []
    for (let turn = 0; turn < seconds * RATE_HZ; turn++) {
        const timeS = turn / RATE_HZ
        const tag = walk(timeS)
        const heard = anchors.flatMap((position, anchor) => {
            const lossDb = obstructionDb(house, tag, position)
            const { extraM, stampNoiseM, gapDb, gapJitterDb } = paths[anchor].errors(
                tag,
                position,
                lossDb > 0,
            )
            const dbm = freeSpaceDbm(fast ? 5 : 2, distanceM(tag, position)) - lossDb + gainsDb[anchor]
            if (dbm < (fast ? -94 : -105)) return []
            const rxPowerDbm = estimatedDbm(64, dbm)
            const fpPowerDbm = rxPowerDbm - gapDb - gapJitterDb * random.normal()
            const rangeM = distanceM(tag, position) + extraM + stampNoiseM * random.normal()
            const { syncedFrom, behindM } = clocks[anchor]
            const pseudorangeM = rangeM - behindM + 100
            return {
                timeS,
                anchor,
                rangeM,
                pseudorangeM,
                syncedFrom,
                ...(!withoutPowers && { rxPowerDbm, fpPowerDbm }),
            }
        })
        const fix =
            by === "ranges"
                ? locator.addRound(heard.sort((a, b) => a.rangeM - b.rangeM).slice(0, ROUND_ANCHORS))
                : locator.addBlink(timeS, heard)
        if (fix) fixes.push(score(house, walk, fix))
    }
    locator.flush()
    return fixes
}

export const shareRight = (fixes: readonly Scored[]): number =>
    fixes.filter(fix => fix.isRightStorey).length / fixes.length

export const p95M = (fixes: readonly Scored[]): number =>
    fixes.map(fix => fix.errorM).sort((a, b) => a - b)[Math.floor(0.95 * fixes.length)]

export const changesOf = (fixes: readonly Fix[]): number =>
    fixes.filter((fix, i) => i > 0 && fix.storey !== fixes[i - 1].storey).length

// The maths of downlink TDOA on packets that are made up from true places and clocks.
import fc from "fast-check"
import { describe, expect, it } from "vitest"
import { Random } from "../../../host/emulator/random.js"
import { Baselines } from "../../../host/location/downlink/baselines.js"
import { fitDelays } from "../../../host/location/downlink/delays.js"
import { Listener } from "../../../host/location/downlink/listener.js"
import { pseudorangesOf } from "../../../host/location/downlink/pseudoranges.js"

const C = 299_792_458
const HZ = 63_897_600_000
const SLOT_S = 0.003
const apartM = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1], a[2] - b[2])

/** Anchors around a room, each with its own crystal and counter. `truth` has what the listener is not told. */
function worldOf(seed, count, periodS, truth = {}) {
    const {
        delaysM = [],
        gainsM = [],
        detourM = () => 0,
        placeAt = () => [1, 2, 1],
        hears = () => true,
    } = truth
    const random = new Random(seed, "world")
    const positions = Array.from({ length: count }, (_, i) => {
        const angle = (2 * Math.PI * (i + random.between(-0.3, 0.3))) / count
        return [
            random.between(6, 12) * Math.cos(angle),
            random.between(6, 12) * Math.sin(angle),
            random.between(0, 3),
        ]
    })
    // Some counters wrap within the run. The listener's is the last.
    const clocks = [...positions, 0].map(() => [
        1 + random.between(-20e-6, 20e-6),
        2 ** 40 - random.between(0, HZ),
    ])
    const sentAtS = (anchor, cycle) => cycle * periodS + anchor * SLOT_S
    const stampOf = (node, timeS) => {
        const jumps = Math.floor((timeS - node * SLOT_S) / periodS + 1e-4)
        const gainedS = (jumps * (gainsM[node] ?? 0)) / C
        return Math.round(clocks[node][1] + (timeS * clocks[node][0] + gainedS) * HZ) % 2 ** 40
    }
    const delayS = anchor => (delaysM[anchor] ?? 0) / C
    function packetOf(anchor, cycle) {
        const timeS = sentAtS(anchor, cycle)
        const heard = positions.flatMap((position, other) => {
            if (other === anchor || !hears(anchor, other)) return []
            const atS = sentAtS(other, other < anchor ? cycle : cycle - 1)
            const flightS = (apartM(position, positions[anchor]) + detourM(other, anchor, atS)) / C
            return { anchor: other, stamp: stampOf(anchor, atS + flightS + delayS(anchor)) % 2 ** 19 }
        })
        const receivedStamp = stampOf(count, timeS + apartM(positions[anchor], placeAt(timeS)) / C)
        return { anchor, timeS, sentStamp: stampOf(anchor, timeS - delayS(anchor)), receivedStamp, heard }
    }
    return { positions, periodS, placeAt, packetOf }
}

/** For each cycle from the fourth on: how many pseudoranges it gave, and the spread of their errors. */
function listenTo(world, cycles, { change = packet => packet, knownM = [], speedsAt } = {}) {
    const { positions, periodS, placeAt, packetOf } = world
    const baselines = new Baselines(
        positions.map((position, i) => ({ position, delayM: knownM[i] })),
        { periodS },
    )
    const listener = new Listener(baselines)
    return Array.from({ length: cycles }, (_, cycle) => {
        const packets = positions.flatMap((_, anchor) => change(packetOf(anchor, cycle + 1), cycle) ?? [])
        const placed = packets.map(packet => listener.add(packet))
        const { timeS, valuesM = [] } = pseudorangesOf(placed, baselines, speedsAt?.(packets[0].timeS)) ?? {}
        const errorsM = valuesM.flatMap((valueM, i) =>
            valueM === undefined ? [] : valueM - apartM(positions[packets[i].anchor], placeAt(timeS)),
        )
        return { anchors: errorsM.length, spreadM: Math.max(...errorsM) - Math.min(...errorsM) }
    }).slice(3)
}

const worstM = cycles => Math.max(...cycles.map(({ spreadM }) => spreadM))
/** Each stamp is rounded to 4.7 mm. */
const ROUNDING_M = 0.02
const check = (...given) => fc.assert(fc.property(fc.integer(), ...given), { seed: 1, numRuns: 15 })

describe("a listener's pseudoranges", () => {
    it("differ as its distances do, whatever the crystals and counters", () =>
        check(fc.integer({ min: 3, max: 12 }), fc.constantFrom(0.04, 0.1), (seed, count, periodS) => {
            const cycles = listenTo(worldOf(seed, count, periodS), 12)
            expect(cycles.map(({ anchors }) => anchors)).toEqual(new Array(9).fill(count))
            expect(worstM(cycles)).toBeLessThan(ROUNDING_M)
        }))

    it("are not shifted by antenna delays or by a wall between two anchors", () =>
        check(fc.double({ min: 0.1, max: 3, noNaN: true }), (seed, wallM) => {
            const random = new Random(seed, "delays")
            const delaysM = Array.from({ length: 8 }, (_, i) => (i === 5 ? 2 : 0.3 + 0.15 * random.normal()))
            const detourM = (a, b) => (a + b === 1 ? wallM : 0)
            expect(worstM(listenTo(worldOf(seed, 8, 0.03, { delaysM, detourM }), 8))).toBeLessThan(0.03)
        }))

    it("take a calibrated delay as it is, where three anchors could not tell it from a wall", () => {
        const world = worldOf(1, 3, 0.03, { delaysM: [0.2, 0.2, -0.2] })
        expect(worstM(listenTo(world, 8))).toBeGreaterThan(0.2)
        expect(worstM(listenTo(world, 8, { knownM: [0.2, 0.2, -0.2] }))).toBeLessThan(ROUNDING_M)
    })

    it("are hardly moved when somebody steps between two anchors", () =>
        check(seed => {
            const detourM = (a, b, timeS) => (a + b === 1 && timeS > 0.8 && timeS < 1.1 ? 3.2 : 0)
            // Until the flight has caught up, one difference pulls by at most half of its knee, against the nine others.
            expect(worstM(listenTo(worldOf(seed, 5, 0.03, { detourM }), 45))).toBeLessThan(0.05 + ROUNDING_M)
        }))

    it("outvote an anchor's wrong stamp", () =>
        check(fc.integer({ min: 200, max: 2 ** 19 - 200 }), (seed, ticks) => {
            const change = (packet, cycle) => {
                if (cycle === 8 && packet.anchor === 4) packet.heard[1].stamp += ticks
                return packet
            }
            expect(worstM(listenTo(worldOf(seed, 6, 0.03), 12, { change }))).toBeLessThan(0.03)
        }))

    it("leave out an anchor whose counter has just started again, and no packet is taken for one that was missed", () =>
        check(seed => {
            const change = (packet, cycle) => {
                const shifted = stamp => (stamp + 2 ** 38) % 2 ** 40
                if (packet.anchor === 4 && cycle >= 6) packet.sentStamp = shifted(packet.sentStamp)
                return packet.anchor === 1 && cycle === 9 ? undefined : packet
            }
            const cycles = listenTo(worldOf(seed, 5, 0.03), 12, { change })
            expect(cycles.map(({ anchors }) => anchors)).toEqual([5, 5, 5, 4, 5, 5, 4, 5, 5])
            expect(worstM(cycles)).toBeLessThan(ROUNDING_M)
        }))

    it("reach along a row of anchors that hear only their neighbours", () => {
        const cycles = listenTo(worldOf(1, 12, 0.05, { hears: (a, b) => Math.abs(a - b) <= 2 }), 8)
        expect(cycles.at(-1).anchors).toBe(12)
        expect(worstM(cycles)).toBeLessThan(0.03)
    })

    it("are freed of what the counters gain in each cycle", () =>
        check(seed => {
            const gainsM = [0.2, 0.25, 0.18, 0.22, 0.27, 0.2, 0.24, 0.19]
            expect(worstM(listenTo(worldOf(seed, 8, 0.1, { gainsM }), 25).slice(-5))).toBeLessThan(0.04)
        }))

    it("are of one instant, given how fast the listener moves", () => {
        const world = worldOf(1, 10, 0.04, { placeAt: timeS => [8 * timeS - 2, 1, 1] })
        const speedsAt = timeS =>
            world.positions.map(
                at => (apartM(at, world.placeAt(timeS + 0.02)) - apartM(at, world.placeAt(timeS))) / 0.02,
            )
        expect(worstM(listenTo(world, 10))).toBeGreaterThan(0.06)
        expect(worstM(listenTo(world, 10, { speedsAt }))).toBeLessThan(ROUNDING_M)
    })
})

it("the delays of eight anchors are found among links that err as real ones do", () => {
    const errorsM = Array.from({ length: 40 }, (_, seed) => {
        const random = new Random(seed, "links")
        const delaysM = Array.from({ length: 8 }, (_, i) => (i ? 0.15 * random.normal() : 1.5))
        const links = delaysM.flatMap((_, a) =>
            delaysM.slice(0, a).map((_, b) => {
                const wallM = random.chance(0.15) ? 0.35 * Math.exp(random.normal()) : 0
                return { a, b, excessM: delaysM[a] + delaysM[b] + 0.09 * random.normal() + wallM }
            }),
        )
        const found = fitDelays(new Array(8).fill(undefined), links)
        return found.slice(1).map((delayM, i) => delayM - found[0] - (delaysM[i + 1] - delaysM[0]))
    }).flat()
    // Without walls, least squares gives the difference of two delays to 0.09 m x sqrt(2 / 6).
    expect(Math.sqrt(errorsM.reduce((sum, errorM) => sum + errorM ** 2, 0) / errorsM.length)).toBeLessThan(
        1.5 * 0.052,
    )
})

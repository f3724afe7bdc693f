// `downlink-tdoa` through the real images. The tests that loop over the modes try it too.
import { describe, expect, test } from "vitest"
import { obstructionDb } from "../../host/emulator/air/building.js"
import { Random } from "../../host/emulator/random.js"
import { LocationServer } from "../../host/server/server.js"
import { simulate } from "../../host/sim/simulate.js"
import { planSchedule } from "../../host/site/schedule.js"
import { robotSite } from "../../scripts/bench/robot-cases.js"
import { Changing } from "../../scripts/soak/changing.js"
import { anchorsAt, BOOT_S, Field, kindOf, ring, siteOf, TAG, tagAt } from "../support/field.js"
import { all, roomOf } from "../support/rooms.js"
import { ours, run as runBeside, theirs } from "./neighbours.js"
import { runRobots } from "./robot.js"

const mode = "downlink-tdoa"
const linked = tag => ({ ...tag, uplink: "serial" })
const siteWith = changes =>
    siteOf(mode, { radio: "fast", uplink: "none", tags: [linked(tagAt([3, 2, 1]))], ...changes })
const withTruths = (anchors, truths) => anchors.map((anchor, i) => ({ ...anchor, emulate: truths[i] }))
const gapsS = (fixes, tag = TAG) =>
    fixes.filter(fix => fix.tag === tag).map(({ timeS }, i, own) => timeS - own[Math.max(0, i - 1)].timeS)

describe("eight anchors without a link", () => {
    test("give each of 60 tags 40 fixes a second, and use no more air than for one", async () => {
        const framesOf = async tags => {
            const frames = []
            const site = robotSite({ mode, radio: "fast", rateHz: 40 }, tags)
            const { summary } = await simulate(site, { seconds: 1, onFrame: frame => frames.push(frame) })
            expect(summary).toMatchObject({ lateTransmissions: 0, lostRecords: 0, anchorsPerFix: 8 })
            expect(Math.min(...summary.tags.map(tag => tag.fixes))).toBeGreaterThanOrEqual(40)
            expect(summary.error2d.p95).toBeLessThanOrEqual(0.28)
            expect(frames.filter(({ sender }) => sender.id >= TAG)).toEqual([])
            return frames.length
        }
        expect(await framesOf(60)).toBe(await framesOf(1))
    })

    test.each([1, 2])("locate standing and walking tags in random room %i", async seed => {
        const random = new Random(seed, "room")
        const [widthM, depthM] = [random.between(6, 20), random.between(6, 20)]
        // prettier-ignore
        const around = [[0, 0], [0.5, 0], [1, 0], [1, 0.5], [1, 1], [0.5, 1], [0, 1], [0, 0.5]]
        const anchors = anchorsAt(around.map(([x, y]) => [x * widthM, y * depthM, random.between(2, 3.5)]))
        const inside = () => [random.between(0.1, 0.9) * widthM, random.between(0.1, 0.9) * depthM, 1]
        const walking = id => ({ id, height: 1, emulate: { path: [inside(), inside(), inside()] } })
        const tags = [tagAt(inside()), tagAt(inside(), 202), walking(203), walking(204)].map(linked)
        for (const [channelModel, limitM] of Object.entries({ ideal: 0.03, measured: 0.28 })) {
            const { summary, warnings } = await runRobots(siteWith({ anchors, tags }), {
                seconds: 3,
                seed,
                channelModel,
            })
            expect(warnings).toEqual([])
            for (const { fixesPerSecond, error2d } of summary.tags) {
                expect(fixesPerSecond).toBeGreaterThanOrEqual(40)
                expect(error2d.p95).toBeLessThanOrEqual(limitM)
            }
        }
    })

    test.each([undefined, 7, 0.5])(
        "give a fix promptly at rateHz %s, with the last anchor or without",
        async rateHz => {
            const emulate = { faults: [{ kind: "power-off", node: 8, at: rateHz === 0.5 ? 2.5 : 0.5 }] }
            // This board's log waits for the host's poll.
            const site = siteWith({ anchors: ring(8, 6), rateHz, emulate, board: "esp32c3_dwm1000" })
            const { oldestS, fixes, rig } = await runRobots(site, { seconds: rateHz === 0.5 ? 4.5 : 1 })
            expect(new Set(fixes.map(({ anchors }) => anchors))).toEqual(new Set([7, 8]))
            expect(oldestS).toBeLessThan((2 * rig.schedule.periodUs) / 1e6 + 0.02)
            for (const gapS of gapsS(fixes).slice(2)) expect(gapS).toBeCloseTo(1 / rig.schedule.rateHz, 1.7)
        },
    )
})

describe.each([4, 8])("among %i anchors, no fix is shifted", count => {
    const anchors = ring(count, 6)
    const between = [0, 1].map(axis => (anchors[0].position[axis] + anchors[1].position[axis]) / 2)
    const walls = [{ from: between.map(m => m - 0.2), to: between.map(m => m + 1) }]

    test.each([
        ["by a wall between two anchors", { emulate: { walls } }, 0.01],
        ["by a large antenna delay", { anchors: withTruths(anchors, [{}, { antennaDelay: 16_836 }]) }, 0.01],
        ["by a calibrated one", { anchors: anchors.with(1, { ...anchors[1], antennaDelay: 16_036 }) }, 0.01],
        ["by counters that gain", { rateHz: 10, emulate: { quirks: ["counter-gain"] } }, 0.03],
    ])("%s", async (_, changes, limitM) => {
        expect(obstructionDb({ walls }, anchors[0].position, anchors[1].position)).toBeGreaterThan(0)
        const field = await Field.open(siteWith({ anchors, ...changes }), { wrongFixM: Infinity })
        await field.run(changes.rateHz ? 2 : 0.5)
        const errorsM = field.fixes.slice(-8).map(({ x, y }) => Math.hypot(x - 3, y - 2))
        expect(errorsM).toHaveLength(8)
        expect(Math.max(...errorsM)).toBeLessThan(limitM)
    })
})

describe("the anchors' count of cycles", () => {
    test("outlives each anchor's loss and return, with no gap in the fixes", async () => {
        const field = await Field.working(siteWith({ anchors: ring(4, 6), rateHz: 25 }))
        for (const id of [1, 2, 3, 4]) {
            await field.suffer("power-off", id, 0.2)
            await field.run(BOOT_S)
            await field.recoversFully()
        }
        expect(Math.max(...gapsS(field.fixes))).toBeLessThan(1.5 / 25)
    })

    test("starts without the first anchor, which joins later", async () => {
        const field = await Field.working(siteWith(), { overrides: { 1: { off: true } } })
        field.world.node(1).board.powerOn()
        await field.recoversFully(BOOT_S + 1)
    })

    test("follows a packet that is far ahead, and wraps with no gap in the fixes", async () => {
        const field = await Field.working(siteWith({ rateHz: 25 }), { wrongFixM: Infinity })
        for (const cycle of [0x6000, 0xc000, 0xfff4]) {
            const { phy, bytes, endNs } = await field.atFrame("packet")
            const forged = Buffer.from(bytes.subarray(0, -2))
            forged.writeUInt16LE(cycle, 11)
            field.world.clock.at(endNs + 20e6, () => field.inject(phy, forged))
            expect(await field.run(0.2, () => field.packets.at(-1).record.cycle > cycle + 1)).toBe(true)
        }
        await field.run(0.15)
        field.fixes.length = 0
        await field.run(0.6)
        expect(field.packets.at(-1).record.cycle).toBeLessThan(20)
        expect(field.fixes.filter(({ anchors }) => anchors === 4)).toHaveLength(15)
    })

    // The two halves are 40 ppm apart, and a stall makes one of them begin a count of its own.
    test.each([0, 2, 5])("becomes one again after the site was cut in two (%i)", async seed => {
        const anchors = withTruths(
            ring(6, 6),
            [20, -20, 20, -20, 20, -20].map(clockPpm => ({ clockPpm })),
        )
        const field = await Field.working(siteWith({ anchors }), { seed, wrongFixM: 0.3 })
        const isOdd = id => id % 2 === 1
        field.air.intercept = (frame, receiver) =>
            receiver < TAG && isOdd(frame.sender.id) !== isOdd(receiver) ? "missed" : undefined
        for (const node of [1, 3, 5])
            field.world.addFault({ kind: "stall", node, at: field.nowS, for: 0.05 + 0.0031 * seed })
        await field.run(0.5)
        field.air.intercept = undefined
        await field.recoversFully()
        const senders = []
        field.air.watchers.add(frame => kindOf(frame) === "packet" && senders.push(frame.sender.id))
        await field.run(0.2)
        expect(senders.join("")).toMatch(/^[2-6]*(123456){8,}[1-5]*$/)
    })

    test("holds along a corridor whose ends do not hear each other, listed in any order", async () => {
        const places = [0, 7, 3, 9, 1, 5, 11, 2, 8, 4, 10, 6]
        const anchors = withTruths(
            anchorsAt(places.map(place => [6 * place, place % 2 ? 8 : 0, 2.5])),
            places.map(place => ({ clockPpm: 20 - (40 * place) / 11 })),
        )
        const field = await Field.open(siteWith({ anchors, tags: [linked(tagAt([33, 4, 1]))] }))
        const xOf = id => (id === TAG ? 33 : 6 * places[id - 1])
        field.air.intercept = (frame, receiver) =>
            Math.abs(xOf(frame.sender.id) - xOf(receiver)) > 16 ? "missed" : undefined
        const lateBefore = field.world.lateTransmissions
        await field.run(3)
        const steps = field.packets.slice(-120).map(({ record }, i, packets) => {
            const before = packets[Math.max(0, i - 1)].record
            const slots = record.rank - before.rank
            const ticks = (record.signal.stamp - before.signal.stamp + 2 ** 40) % 2 ** 40
            return slots > 0 ? ticks / 63_897.6 - slots * field.rig.schedule.slotUs : 0
        })
        // Apart, the ends would have drifted by 120 µs.
        expect(Math.max(...steps.map(Math.abs))).toBeLessThan(10)
        expect(field.fixes.at(-1).anchors).toBe(6)
        expect(field.world.lateTransmissions).toBe(lateBefore)
        field.expectNothingWrong()
    })
})

test.each([
    ["32 anchors", { anchors: ring(32, 8) }, {}],
    ["a tag on WiFi", { tags: [{ ...tagAt([3, 2, 1]), uplink: "wifi" }] }, {}],
    ["a sync node that has nothing to do", { sync: { id: 100, position: [4, 3, 2] }, uplink: "serial" }, {}],
    ["slow Picos on long-range", { radio: "long-range", board: "pico_dwm1000" }, { cpu: "slow" }],
])("with %s every cycle gives a whole fix, and there is no warning", async (_, changes, options) => {
    const site = siteWith(changes)
    const { summary, warnings, rig } = await runRobots(site, { seconds: 2, ...options })
    expect(summary.fixes).toBeGreaterThanOrEqual(Math.floor(2 * rig.schedule.rateHz) - 1)
    expect(summary).toMatchObject({
        anchorsPerFix: site.anchors.length,
        lateTransmissions: 0,
        lostRecords: 0,
    })
    expect(summary.error2d.p95).toBeLessThan(0.02)
    expect(warnings).toEqual([])
})

describe("a robot's own server", () => {
    async function serve(tags) {
        const site = siteWith({ rateHz: 5 })
        const field = await Field.open(site)
        const own = { ...field.rig.site, tags }
        const server = new LocationServer(own, planSchedule(own, 1))
        const [fixes, warnings] = [[], []]
        server.on("fix", fix => fixes.push(fix)).on("warning", warning => warnings.push(warning))
        field.server.on("record", (bytes, atS) => server.accept(bytes, atS))
        await field.run(7)
        expect(fixes.length).toBeGreaterThan(30)
        expect(Math.hypot(fixes.at(-1).x - 3, fixes.at(-1).y - 2)).toBeLessThan(0.02)
        return warnings
    }

    test("does not miss the site's other robots", async () => {
        expect(await serve([202, 201, 203].map(id => linked({ id, height: 1 })))).toEqual([])
    })

    test("locates a tag that its file does not list, and says so", async () => {
        expect(await serve([])).toEqual([expect.stringMatching(/^Tag 201 is not in the site file/)])
    })
})

test("apply takes a site into the mode, to another rate and out again, through a tag's cable", async () => {
    const keys = { radio: "fast", uplink: "none", tags: [linked(tagAt([3, 2, 1]))] }
    const site = await Changing.open(roomOf({ ...keys, rateHz: 3 }), { cabled: [TAG] })
    for (const after of [
        roomOf({ ...keys, mode, rateHz: 10 }),
        roomOf({ ...keys, mode, rateHz: 2 }),
        roomOf({ ...keys, mode: "twr-broadcast", rateHz: 3 }),
    ]) {
        expect(await site.apply(after)).toEqual(all(after, "applied"))
        await site.rig.run(2.5)
        const sinceS = site.rig.nowS
        await site.rig.run(2)
        const fixes = site.fixes.filter(({ timeS }) => timeS >= sinceS)
        expect(Math.abs(fixes.length - 2 * after.rateHz)).toBeLessThanOrEqual(1)
        for (const { x, y } of fixes) expect(Math.hypot(x - 3, y - 2)).toBeLessThan(0.05)
    }
    expect(site.warnings).toEqual([])
})

test.each(["twr", mode])(
    "beside another network in %s on fast, most fixes come and none is wrong",
    async theirMode => {
        const keys = { version: 2, radio: "fast", rateHz: 10 }
        const neighbours = [theirs({ ...keys, network: 2, mode: theirMode })]
        for (const lateS of theirMode === mode ? [0, 0.013] : [0]) {
            const { share, wrong } = await runBeside(ours({ ...keys, network: 1, mode }), {
                seconds: 4,
                neighbours,
                lateS,
            })
            expect(wrong).toBe(0)
            expect(share).toBeGreaterThanOrEqual(0.6)
        }
    },
)

import { describe, expect, test } from "vitest"
import { Random } from "../../../../host/emulator/random.js"
import { parseSite } from "../../../../host/site/load.js"
import { planSchedule } from "../../../../host/site/schedule.js"
import { ask, eventually, openOutputs, openStream, ROOM } from "../../../support/serving.js"
import { hall, setUp } from "../support.js"

const strip = (name, fromX, toX, more) => ({
    name,
    polygon: [
        [fromX, 0],
        [toX, 0],
        [toX, 6],
        [fromX, 6],
    ],
    ...more,
})
const DOCK = strip("Dock", 2, 4)

/** `go` gives tag 201 a fix at each x in turn, and returns the zones of each. */
function watch(zones, more) {
    const { server } = setUp(parseSite({ ...ROOM, zones, ...more }))
    const events = []
    server.on("zone", ({ event, zone, reason, fix }) => events.push([event, zone, reason, fix.x]))
    server.tick(0)
    const go = (xs, { stepS = 0.125, ...rest } = {}) =>
        xs.map(x => {
            server.tick(server.nowS + stepS)
            const fix = { tag: 201, timeS: server.nowS, x, y: 3, z: 1, sigmaM: 0.05, anchors: 4, ...rest }
            server.emit("fix", fix)
            return fix.zones
        })
    const change = changes => {
        const site = parseSite({ ...ROOM, ...changes })
        server.changeSite(site, planSchedule(site, 1))
    }
    return { server, events, go, change }
}

describe("a tag", () => {
    test("that walks through overlapping zones enters and leaves each once", () => {
        const { events, go } = watch([DOCK, strip("Yard", 3, 6)])
        const zones = go(Array.from({ length: 64 }, (_, i) => (i + 0.5) / 8))
        // The third fix that agrees is 0.25 s after the first. Leaving begins 0.3 m beyond the edge.
        expect(events).toEqual([
            ["enter", "Dock", "moved", 2.3125],
            ["enter", "Yard", "moved", 3.3125],
            ["leave", "Dock", "moved", 4.5625],
            ["leave", "Yard", "moved", 6.5625],
        ])
        expect([8, 20, 28, 44].map(i => zones[i])).toEqual([[], ["Dock"], ["Dock", "Yard"], ["Yard"]])
    })

    test.each([0.03, 0.1, 0.3])(
        "that stands at an edge with a scatter of %f m does not chatter",
        scatterM => {
            const random = new Random(1)
            for (const x of [2, 2 - scatterM, 2 - 2 * scatterM]) {
                const { events, go } = watch([strip("Dock", 2, 6)])
                const xs = Array.from({ length: 1000 }, () => x + scatterM * random.normal())
                go(xs, { sigmaM: Math.SQRT2 * scatterM })
                expect(xs.filter((each, i) => each > 2 && xs[i - 1] < 2).length).toBeGreaterThan(8)
                expect(events.length).toBeLessThanOrEqual(1)
            }
        },
    )

    test("is not moved by a stray fix, unless its fixes are seconds apart", () => {
        const { events, go } = watch([DOCK])
        expect(go([3, 7, 3, 7, 3]).flat()).toEqual(Array(5).fill("Dock"))
        expect(events).toHaveLength(1)
        expect(go([7, 3], { stepS: 3 })).toEqual([[], ["Dock"]])
    })

    test("that vanishes leaves its zones after five seconds, and enters again when it is back", () => {
        const { server, events, go } = watch([DOCK])
        go([3])
        server.tick(5)
        expect(server.zones.occupants()).toEqual([{ name: "Dock", tags: [201] }])
        server.tick(7)
        expect(server.zones.occupants()).toEqual([{ name: "Dock", tags: [] }])
        go([3.5])
        expect(events.slice(1)).toEqual([
            ["leave", "Dock", "lost", 3],
            ["enter", "Dock", "moved", 3.5],
        ])
    })

    test("that rests is not lost between its fixes", () => {
        const tags = [{ id: 201, height: 1, imu: true, restRateHz: 0.05 }]
        const { events, go } = watch([DOCK], { version: 2, tags })
        go([3, 3, 3], { stepS: 40 })
        expect(events).toHaveLength(1)
    })

    test("is only in the zones of its storey, and those of none", () => {
        const storeys = [
            { name: "Ground", z: 0 },
            { name: "Attic", z: 3 },
        ]
        const { go } = watch([DOCK, strip("Store", 2, 4, { storey: "Attic" })], { storeys })
        expect(go([3], { storey: "Ground" })).toEqual([["Dock"]])
        expect(go([3, 3, 3], { storey: "Attic" })[2]).toEqual(["Dock", "Store"])
        expect(go([3, 3, 3], { storey: "Ground" })[2]).toEqual(["Dock"])
    })
})

test("edited zones give events only for what has changed", () => {
    const { events, go, change } = watch([DOCK, strip("Yard", 1, 5), strip("Shed", 1, 5)])
    go([3])
    events.length = 0
    change({ zones: [strip("Dock", 1, 4), strip("Yard", 6, 7), strip("Barn", 1, 5)] })
    expect(go([3, 3, 3])[2]).toEqual(["Dock", "Barn"])
    change({ zones: [DOCK, strip("Barn", 1, 5)], tags: ROOM.tags.slice(1) })
    expect(events.map(event => event.slice(0, 3).join(" "))).toEqual([
        "leave Shed removed",
        "leave Yard moved",
        "enter Barn moved",
        "leave Dock removed",
        "leave Barn removed",
    ])
    change({})
    expect(go([3])).toEqual([undefined])
})

test("the fixes that records give have their zones", () => {
    const { fixes, feed, synthetic } = setUp(hall({ zones: [strip("Yard", 5, 7), DOCK] }))
    feed(synthetic.run(0.5))
    expect(new Set(fixes.map(({ zones }) => zones.join()))).toEqual(new Set(["Dock"]))
})

test("the API has the zones, and the stream gives their events only to those who ask", async () => {
    const name = '<b>"Dock"</b>'
    const zones = [{ name, polygon: [...DOCK.polygon, DOCK.polygon[0]] }]
    const { url, fix } = await openOutputs({ site: { ...ROOM, zones } })
    const queries = ["", "?messages=zones&tag=201", "?messages=fixes,zones"]
    const [released, events, both] = await Promise.all(queries.map(query => openStream(url, query)))
    fix(202, { x: 3 })
    fix(201, { x: 3 })
    await eventually(() => expect([released, events, both].map(each => each.fixes.length)).toEqual([2, 1, 4]))
    expect(released.fixes).toMatchObject([202, 201].map(tag => ({ tag, sigmaM: 0.1, zones: [name] })))
    const unixS = expect.closeTo(Date.now() / 1000, -3)
    expect(events.fixes).toEqual([
        {
            version: 1,
            event: "enter",
            zone: name,
            tag: 201,
            reason: "moved",
            timeS: 0,
            unixS,
            x: 3,
            y: 2,
            z: 1,
        },
    ])
    expect((await ask(url, "/api/site")).json().zones).toEqual([{ ...DOCK, name, storey: null }])
    expect((await ask(url, "/api/zones")).json().zones).toEqual([{ name, tags: [201, 202] }])
    await expect(openStream(url, "?messages=zone")).rejects.toThrow("400")
})

// A hall of 200 by 11 m with an anchor every 10 m along both walls, where a tag hears only those within 35 m.
import { expect, test } from "vitest"
import { Random } from "../../../host/emulator/random.js"
import { AnchorSet } from "../../../host/location/anchor-set.js"
import { Locator } from "../../../host/location/locator.js"
import type { Position } from "../../../host/location/types.js"
import { distance, error2d, feed } from "./support.js"

const HALL = Array.from({ length: 42 }, (_, i): Position => [10 * (i >> 1), 11 * (i % 2), 3])
const anchors = new AnchorSet(HALL.map((position, id) => ({ id, position })))

test.each([
    ["ranges", { heightM: 1 }],
    ["ranges", {}],
    ["arrivals", { heightM: 1 }],
    ["arrivals", {}],
])("a vehicle is followed along it by %s with %o, and found anywhere in it", (mode, heights) => {
    const random = new Random(1)
    const follower = new Locator(anchors, heights)
    for (let step = 0; step < 198; step++) {
        const tag: Position = [1 + step, 5.5 + 4 * Math.sin(step / 20), 1]
        const distances = HALL.map(anchor =>
            distance(anchor, tag) <= 35 ? distance(anchor, tag) + 0.02 * random.normal() : undefined,
        )
        expect(error2d(feed(follower, mode, step / 5, distances), tag)).toBeLessThan(0.15)
        if (step % 7 === 1)
            expect(error2d(feed(new Locator(anchors, heights), mode, 0, distances), tag)).toBeLessThan(0.15)
    }
})

test("ranges that leave the position as loose at one end of it as in its middle give no fix at either", () => {
    const fixWith = (x: number): unknown => {
        const cluster: Position[] = [
            [x, 5, 3],
            [x + 0.3, 5, 3],
            [x, 5.3, 3],
        ]
        const all = [...cluster, ...HALL]
        const locator = new Locator(
            all.map((position, id) => ({ id, position })),
            { heightM: 1 },
        )
        return feed(
            locator,
            "ranges",
            0,
            cluster.map(anchor => distance(anchor, [x + 12, 8, 1])),
        )
    }
    expect([fixWith(100), fixWith(0)]).toEqual([undefined, undefined])
})

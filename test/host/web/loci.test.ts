import { expect, test } from "vitest"
import { hyperbola, levelRadiusM } from "../../../host/web/map/loci.js"

const distance = (a, b) => Math.hypot(a.x - b.x, a.y - b.y, a.z - b.z)

test("a range's circle is that at the tag's height", () => {
    const anchor = { x: 0, y: 0, z: 4 }
    expect([5, 2, -7].map(rangeM => levelRadiusM(anchor, rangeM, 1))).toEqual([4, 0, 0])
})

test("a hyperbola keeps its difference and passes through the tag, with anchors at different heights", () => {
    const [a, b, tag] = [
        { x: 1, y: 2, z: 3 },
        { x: 8, y: 6, z: 0.5 },
        { x: 2, y: 5, z: 1 },
    ]
    for (const [reference, anchor] of [
        [a, b],
        [b, a],
    ]) {
        const differenceAt = at => distance(at, anchor) - distance(at, reference)
        const points = hyperbola(reference, anchor, differenceAt(tag), tag, 30).map(([x, y]) => ({
            x,
            y,
            z: 1,
        }))
        for (const point of points) expect(differenceAt(point)).toBeCloseTo(differenceAt(tag), 6)
        expect(Math.min(...points.map(point => distance(point, tag)))).toBeLessThan(1e-6)
    }
    expect(hyperbola(a, b, 9, tag, 30)).toEqual([])
})

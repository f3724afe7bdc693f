import { expect, test } from "vitest"
import { parseSite } from "../../../host/site/load.js"
import { Polygon } from "../../../host/site/polygon.js"
import { ROOM } from "../../support/serving.js"

const corners = text => text.split(" ").map(corner => corner.split(",").map(Number))
const SQUARE = corners("0,0 2,0 2,2 0,2")
const withZones = (zones, more) => () => parseSite({ ...ROOM, zones, ...more })

test.each([
    ["clockwise", "0,0 0,2 2,2 2,0"],
    ["as a closed ring", "0,0 2,0 2,2 0,2 0,0"],
    ["with a corner twice", "0,0 2,0 2,0 2,2 0,2"],
    ["with corners along an edge", "0,0 0.1,0.3 0.2,0.6 0.3,0.9 0.4,1.2 2,0"],
    ["shaped as a U", "0,0 3,0 3,3 2,3 2,1 1,1 1,3 0,3"],
])("a zone may be given %s", (_, text) => {
    expect(withZones([{ name: "Dock", polygon: corners(text) }])().zones).toHaveLength(1)
})

test.each([
    ["0,0 2,2 2,0 0,2", "crosses itself: the edge from [0, 0] to [2, 2] meets that from [2, 0] to [0, 2]"],
    ["0,0 2,2 2,0 0,2 0,0", "crosses itself"],
    ["0,0 4,0 4,2 2,0 0,2", "crosses itself"],
    ["0,0 4,0 2,0 2,2", "crosses itself"],
    ["0,0 1,1 3,3", "has no area"],
    ["0,0 1,1 0,0", "has no area"],
])("the polygon %s is refused by its zone's name", (text, fault) => {
    const zones = [
        { name: "Dock", polygon: SQUARE },
        { name: "Bow tie", polygon: corners(text) },
    ]
    expect(withZones(zones)).toThrow(`zones[1].polygon: zone "Bow tie" ${fault}`)
})

test("a zone needs a name of its own, and a storey that the site has", () => {
    const dock = { name: "Dock", polygon: SQUARE }
    expect(withZones([dock, dock])).toThrow(/zones\[1\]\.name: duplicate name "Dock"/)
    expect(withZones([{ ...dock, name: " " }])).toThrow(/give the zone a name/)
    expect(withZones([{ ...dock, storey: "Attic" }])).toThrow(/"Dock" is on "Attic".*add "storeys"/)
    expect(withZones([{ ...dock, storey: "Attic" }], { storeys: [{ name: "Ground", z: 0 }] })).toThrow(
        /name one of "Ground"/,
    )
})

test("too many corners are refused", () => {
    const polygon = Array.from({ length: 1000 }, (_, i) => [Math.cos(i / 160), Math.sin(i / 160)])
    const zones = Array.from({ length: 21 }, (_, i) => ({ name: `Zone ${i}`, polygon }))
    expect(withZones(zones)).toThrow(/21000 corners together, and the limit is 20000/)
})

test("a polygon knows what is inside a U, and how far off the rest is", () => {
    const u = new Polygon(corners("0,0 3,0 3,3 2,3 2,1 1,1 1,3 0,3 0,0"))
    const distances = corners("0.5,2 0.5,1 2.5,1 1.25,2 6,7 -1,1").map(([x, y]) => u.distanceM(x, y))
    expect(distances).toEqual([0, 0, 0, 0.25, 5, 1])
})

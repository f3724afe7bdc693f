import { expect, it } from "vitest"
import { geometryWarnings } from "../../../host/location/geometry-warnings.js"
import { BOX, OFFICE } from "./support.js"

const line = (count, spacingM, yOf) => Array.from({ length: count }, (_, i) => [spacingM * i, yOf(i), 2.6])
const turned = positions => positions.map(([x, y, z]) => [0.6 * x - 0.8 * y, 0.8 * x + 0.6 * y, z])

it.each([
    ["on alternate walls", line(16, 15, i => (i % 2 ? 0 : 3))],
    ["of a narrow corridor", line(32, 10, i => (i % 2) * 0.9)],
    ["of a tunnel, far apart", line(5, 60, i => (i % 2) * 3)],
    ["that face each other", [...line(10, 20, () => 0), ...line(10, 20, () => 2)]],
])("does not call anchors %s collinear", (_, positions) => {
    for (const layout of [positions, turned(positions)])
        expect(geometryWarnings(layout, { knownHeight: true })).toEqual([])
})

it.each([
    ["along one wall", line(16, 15, () => 0)],
    ["along one uneven wall", line(20, 3, i => (i % 2) * 0.3)],
    ["along a slight bend", line(16, 15, i => 0.04 * (i - 8) ** 2)],
    [
        "above each other",
        line(8, 15, () => 0).flatMap(([x, y, z]) => [
            [x, y, z],
            [x, y, 0.5],
        ]),
    ],
    ["with one of many across the corridor", line(16, 15, i => (i ? 0 : 3))],
])("calls anchors %s collinear", (_, positions) => {
    for (const layout of [positions, turned(positions)])
        expect(geometryWarnings(layout, { knownHeight: true }).join()).toMatch(/collinear/)
})

it("warns of poor geometry", () => {
    const warnings = (positions, knownHeight, tdoa) =>
        geometryWarnings(positions, { knownHeight, tdoa }).join()
    expect(warnings(BOX, false)).toBe("")
    expect(warnings(OFFICE, true)).toBe("")
    expect(warnings(OFFICE, false)).toMatch(/coplanar.*below/)
    expect(
        warnings(
            OFFICE.map(([x, y]) => [x, y, 0]),
            false,
        ),
    ).toMatch(/coplanar.*above/)
    expect(warnings(OFFICE.slice(0, 3), true)).toMatch(/collinear/)
    expect(warnings(BOX.slice(0, 3), false, true)).toMatch(/at least 4 anchors/)
})

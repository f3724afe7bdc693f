import { expect, it } from "vitest"
import { geometryWarnings } from "../../../host/location/geometry-warnings.js"
import { BOX, OFFICE } from "./support.js"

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

import { expect, test } from "vitest"
import { fixLine } from "../../../host/tables/fixes.js"

const FIX = { timeS: 1.5, x: 1, y: 2, z: 3, sigmaM: 0.1, anchors: 4 }

test.each([
    [{ sigmaZM: 0.25, velocity: [0.123456, -2, -1e-9] }, "1.5,7,1,2,3,0.1,4,0.25,0.1235,-2,0\n"],
    [{ sigmaZM: 0 }, "1.5,7,1,2,3,0.1,4,0,,,\n"],
    [{}, "1.5,7,1,2,3,0.1,4,,,,\n"],
])("a fix's row has the error of z and the velocity, or empty cells: %j", (more, line) => {
    expect(fixLine(7, { ...FIX, ...more })).toBe(line)
})

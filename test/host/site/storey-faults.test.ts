import { expect, test } from "vitest"
import { parseSite } from "../../../host/site/load.js"

const withStorey = (storey: object) => () =>
    parseSite({ anchors: [{ id: 1 }], storeys: [{ name: "First", z: 3 }, storey] }, "site.json")

test.each([
    [{ name: "First ", z: 6 }, /storeys\[1\]\.name: duplicate name, which storeys\[0\] has too/],
    [{ name: " ", z: 6 }, /storeys\[1\]\.name: give the storey a name/],
    [{ name: "Second", z: 3 }, /storeys\[1\]\.z: storeys\[0\] has its floor at 3; give each/],
    [{ name: "Second", z: 2.8 }, /storeys\[1\]\.z: .* at least 0\.5 from the others/],
])("refuses a further storey %o", (storey, message) => expect(withStorey(storey)).toThrow(message))

test("takes storeys in any order", () => expect(withStorey({ name: "Cellar", z: -3 })).not.toThrow())

import { describe, expect, it } from "vitest"
import { Random } from "../../../host/emulator/random.js"
import { quantile } from "../../../host/report/errors.js"
import { compare, FEW_ANCHORS } from "../../../scripts/campaign/few-anchors.js"
import { distance, error2d, feed, follow, locatorFor, ROOM, worstM } from "./support.js"

describe.each(["tracker", "none"])("with filter %s", filter => {
    it.each(FEW_ANCHORS)("$anchors anchors, ranges $offsetM m long, height known: $knownHeight", setting => {
        const { located, p95M, leastSquaresP95M, sureAndWrong } = compare({ ...setting, filter }, 1, 150)
        expect(located).toBeGreaterThanOrEqual(0.98)
        expect(p95M).toBeLessThanOrEqual(
            (setting.offsetM && setting.knownHeight ? 0.5 : 1.3) * leastSquaresP95M,
        )
        expect(sureAndWrong).toBe(0)
    })
})

it.each([0.15, -0.3, 1.5])("a walk shows an offset of %f m", offsetM => {
    const four = ROOM.slice(0, 4)
    const locator = locatorFor(four, { heightM: 1 })
    const fixes = follow(locator, four, { seconds: 20, spoil: metres => metres + offsetM })
    const calibrated = follow(locatorFor(four, { heightM: 1 }), four, { seconds: 20 })
    expect(worstM(fixes.slice(-100))).toBeLessThan(worstM(calibrated.slice(-100)) + 0.01)
    expect(locator.watch.summary()).toEqual([])
})

it("a tag that stands for long does not take its paths' errors for an offset", () => {
    const three = ROOM.slice(0, 3)
    const [early, late] = [[], []]
    for (let seed = 0; seed < 40; seed++) {
        const random = new Random(seed)
        const tag = [random.between(1, 7), random.between(1, 5), 1]
        const ranges = three.map(anchor => distance(anchor, tag) + 0.09 * random.normal())
        const locator = locatorFor(three, { heightM: 1 })
        const errors = Array.from({ length: 100 }, (_, round) =>
            error2d(feed(locator, "ranges", round / 2, ranges), tag),
        )
        early.push(errors[0])
        late.push(errors[99])
    }
    expect(quantile(late, 0.9)).toBeLessThan(1.05 * quantile(early, 0.9))
})

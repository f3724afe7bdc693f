// A few seeds of the campaign that `npm run soak` runs hundreds of.
import { expect, test } from "vitest"
import { faultTrial } from "../../scripts/soak/trials.js"

test.each([1, 3, 4, 5, 7, 890])(
    "random site and faults %i: no hang, fixes return, and none is wrong",
    async seed => {
        expect((await faultTrial(seed)).join("; ")).toBe("")
    },
)

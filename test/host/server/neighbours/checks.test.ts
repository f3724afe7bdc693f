import { describe, expect, it } from "vitest"
import { Random } from "../../../../host/emulator/random.js"
import { NumberSeries, type SeriesVerdict } from "../../../../host/server/neighbours/number-series.js"
import { ResponderCheck } from "../../../../host/server/neighbours/responder-check.js"
import { SyncCheck } from "../../../../host/server/neighbours/sync-check.js"
import type { ArrivalMeasurement, RangeMeasurement } from "../../../../host/server/types.js"

const TURN_S = 0.2
type Turn = [number: number, timeS: number]

const turns = (first: number, fromS: number, count: number, turnS = TURN_S): Turn[] =>
    Array.from({ length: count }, (_, i) => [first + i, fromS + i * turnS])

/** Of the first of three anchors, which all report every turn. */
function verdictsOn(...lists: Turn[][]): SeriesVerdict[] {
    const series = new NumberSeries()
    return lists
        .flat()
        .sort((a, b) => a[1] - b[1])
        .map(
            ([number, timeS]) =>
                [1, 2, 3].map(anchor =>
                    series.add({ anchor, number, timeS, startTicks: undefined }, TURN_S),
                )[0],
        )
}

describe("a tag's numbers", () => {
    it.each([100, 5_000_000])("that begin again at %d after a restart are one tag's", first => {
        expect(new Set(verdictsOn(turns(100, 0, 20), turns(first, 5, 60)))).toEqual(new Set(["sole"]))
    })

    it("may wrap", () => {
        expect(new Set(verdictsOn(turns(2 ** 28 - 5, 0, 5), turns(0, 1, 5)))).toEqual(new Set(["sole"]))
    })

    it("lose only the one that is stray", () => {
        const verdicts = verdictsOn(turns(100, 0, 20), [[9_000_000, 1.1]])
        expect(verdicts.filter(verdict => verdict !== "sole")).toEqual(["doubtful"])
    })

    it("are not split in two by a frame that is heard twice", () => {
        const uneven = turns(100, 0, 40).map(([number, timeS]): Turn => [number, timeS + 0.08 * (number % 2)])
        expect(verdictsOn(uneven, [[104, 0.88]])).not.toContain("rivalled")
    })

    it.each([100, 5_000_000])("beside another series from %d are two tags'", first => {
        const verdicts = verdictsOn(turns(100, 0, 20), turns(first, 0.07, 15, 0.25))
        expect(new Set(verdicts.slice(6))).toEqual(new Set(["rivalled"]))
    })

    it("are trusted again when the other has gone, unless they keep another pace", () => {
        expect(verdictsOn(turns(100, 0, 150), turns(5e6, 0.07, 10, 0.25)).at(-1)).toBe("sole")
        expect(verdictsOn(turns(100, 0, 10), turns(5e6, 0.07, 120, 0.25)).at(-1)).toBe("rivalled")
    })
})

describe("the odds that another anchor answers", () => {
    /** A tick of reply time is 4.69 mm, of which a range shows half. */
    function oddsAfter(rangeOf: (roundedTicks: number, random: Random) => number): number {
        const random = new Random(1)
        const check = new ResponderCheck()
        for (let i = 0; i < 100; i++) {
            const roundedTicks = random.between(0, 512)
            const stamps = { pollRx: 0, responseTx: 2e8 - roundedTicks }
            check.add({
                rawRangeM: rangeOf(roundedTicks, random),
                timeS: i,
                record: { stamps },
            } as RangeMeasurement)
        }
        return check.odds
    }

    it("rise when a range follows the reporting anchor's rounding", () => {
        expect(oddsAfter((ticks, random) => 5 + (ticks - random.between(0, 512)) * 0.002345)).toBeGreaterThan(
            15,
        )
    })

    it.each([0.03, 0.5, 3])("stay low for a true range that scatters by %s m", sigmaM => {
        expect(oddsAfter((_, random) => 20 + sigmaM * random.normal())).toBeLessThan(3)
    })
})

describe("syncs with one id", () => {
    const PERIOD_TICKS = 6e9
    function isDoubled(syncs: [sequence: number, periods: number][]): boolean {
        const check = new SyncCheck()
        for (const [sequence, periods] of syncs) {
            const record = { sequence, signal: { stamp: periods * PERIOD_TICKS } }
            check.addSync({ anchor: 1, timeS: periods / 10, record } as ArrivalMeasurement, PERIOD_TICKS)
        }
        return check.doubledS > -Infinity
    }
    const count = [...Array(12).keys()]

    it("are two senders' if two runs take turns", () => {
        expect(isDoubled(count.flatMap((i): [number, number][] => [[i, i], [i, i + 0.3]]))).toBe(true) // prettier-ignore
    })

    it("are one sender's across shifts of its phase", () => {
        expect(isDoubled(count.map(i => [i + 70_000 * (i >> 1), i - 0.3 * (i >> 1)]))).toBe(false)
    })
})

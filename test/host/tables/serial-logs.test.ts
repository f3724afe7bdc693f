import { describe, expect, it } from "vitest"
import { uwb } from "../../support/environment.js"
import { anchorsCalled, expectWalk, lines, locate, ROOM, WALK } from "./support.js"

const IDS = ["0B7E", "4D21", "1093", "C0F5"]
const ANCHORS = anchorsCalled(IDS)
const two = value => value.toFixed(2)
const short = i => IDS[i].replace(/^0/, "")

const les = ({ ranges }) =>
    `${ranges.map((m, i) => `${IDS[i]}[${ROOM[i].map(two)}]=${two(m)}`).join(" ")} le_us=3143 est[9.00,9.00,9.00,77]`
const lec = ({ ranges }) =>
    `DIST,4,${ranges.map((m, i) => `AN${i},${IDS[i]},${ROOM[i].map(two)},${two(m)}`)},POS,9.00,9.00,9.00,77`
const arduino = ({ ranges }) =>
    ranges.map((m, i) => `from: ${short(i)}\t Range: ${two(m)} m\t RX power: -71.25 dBm`)
const json = ({ ranges }) =>
    JSON.stringify({ links: ranges.map((m, i) => ({ A: short(i), R: m.toFixed(1) })) })

const UNTIMED = { stepS: 1, withinM: 0.08 }
const clock = k => new Date(Date.UTC(2026, 0, 1, 23, 59, 59, 500 + k * 100)).toISOString()

describe.each(Object.entries({ les, lec, arduino, json }))("a log of %s lines", (_, print) => {
    const prefixed = prefix =>
        lines(WALK.map(round => [print(round)].flat().map(line => prefix(round.k) + line)))

    it("is read among chatter, with each round on its own", async () => {
        const boot = Array(300).fill("starting...")
        const log = lines([boot, "dwm> ", ...WALK.map(round => [print(round), "", "link lost: 4D21"].flat())])
        const result = await locate(log.replaceAll("\n", "\r\n"), "", ANCHORS)
        expectWalk(result, UNTIMED)
        expect([result.rows, result.skippedRows]).toEqual([48, 0])
        expect(result.said).toMatch(/read as the .*no times.*ignored: 313/s)
    })

    it("is timed by --rate", async () => {
        expectWalk(
            await locate(
                prefixed(() => "dwm> \x1b[0m"),
                "--rate 10",
                ANCHORS,
            ),
            { withinM: 0.08 },
        )
    })

    it.each([
        [k => `${clock(k).slice(11, 23)} -> `, 86_399.5],
        [k => `[${clock(k).slice(0, 23).replace("T", " ")}] `, 1767311999.5],
        [k => `${1767311999 + k / 10} `, 1767311999],
        [k => `${7000 + k * 100},`, 7],
    ])("takes its times from the start of its lines (%#)", async (prefix, startS) => {
        expectWalk(await locate(prefixed(prefix), "", ANCHORS), { startS, withinM: 0.08 })
    })

    it("gives no wrong range wherever its first and last lines are cut", async () => {
        const round = lines([print(WALK[0])])
        const cuts = Array.from(
            { length: round.length },
            (_, at) => round.slice(at) + round + round.slice(0, at),
        )
        const { fixes, said } = await locate(lines(cuts), "--method thesis", ANCHORS)
        expect(fixes.length).toBeGreaterThan(cuts.length)
        expect(fixes.filter(({ place: [x, y] }) => Math.hypot(x - 3, y - 2) > 0.06)).toEqual([])
        expect(said).toContain("a range is cut off or garbled")
    })
})

describe("addresses", () => {
    const log = lines(WALK.map(arduino))

    it.each([[["0x0b7e", "0X4D21", "0x1093", "c0f5"]], [["DW0B7E", "DW4D21", "DW1093", "DWC0F5"]]])(
        "match %j",
        async ids => expectWalk(await locate(log, "", anchorsCalled(ids)), UNTIMED),
    )

    it("match their values in decimal, as a site file has them", async () => {
        const result = await locate(log, "", anchorsCalled([2942, 19745, 4243, 49397]))
        expectWalk(result, UNTIMED)
        expect(result.said).toContain("the address 1093 is anchor 4243")
    })

    it("stop the run if they match two anchors", async () => {
        await expect(locate(log, "", anchorsCalled([2942, 1093, 4243, 49397]))).rejects.toThrow(
            /anchor 1093 or.*4243.*0x/,
        )
    })
})

describe("a Makerfabs tag", () => {
    it("is read by its single ranges where it prints both", async () => {
        const stale = json({ ranges: [0, 1, 1, 1] })
        const result = await locate(
            lines(['{"links":[]}', ...WALK.map(round => [stale, ...arduino(round)])]),
            "",
            ANCHORS,
        )
        expectWalk(result, UNTIMED)
        expect(result.rows).toBe(48)
    })

    it("is read as it sends over TCP, and as Python prints it", async () => {
        expectWalk(await locate(WALK.map(json).join(""), "", ANCHORS), UNTIMED)
        const printed = lines(WALK.map(json)).replaceAll('"', "'").replace(/[:,]/g, "$& ")
        expectWalk(await locate(printed, "", ANCHORS), UNTIMED)
    })
})

describe("the anchors' positions in a DWM1001's log", () => {
    it.each([les, lec])("stand in for --anchors (%#)", async print => {
        expectWalk(
            await locate(lines([print(WALK[0]).slice(2), WALK.slice(1).map(print)]), "", null),
            UNTIMED,
        )
    })

    it("give way to --anchors, with a note if they differ", async () => {
        const result = await locate(lines(WALK.map(les)).replaceAll("[8.00,6.00", "[1.00,1.00"), "", ANCHORS)
        expectWalk(result, UNTIMED)
        expect(result.said).toContain("other positions than --anchors")
    })

    it("are not followed when they change, or were never set", async () => {
        const moved = lines(
            WALK.map(round => (round.k === 5 ? les(round).replace("[8.00", "[1.00") : les(round))),
        )
        const result = await locate(moved, "", null)
        expectWalk(result, UNTIMED)
        expect(result.said).toContain('line 6: anchor "4D21" had another position')
        const unset = lines(WALK.map(les)).replace(/\[[^\]]*\]=/g, "[0.00,0.00,0.00]=")
        await expect(locate(unset, "", null)).rejects.toThrow(/same place as "0B7E".*--anchors/)
    })

    const late = lines([
        Array(30).fill(les(WALK[0])),
        les(WALK[0]).replace("0B7E[0.00,0.00", "77AA[6.00,4.00"),
    ])

    it("may come anywhere in a file", async () => {
        expect(await locate(late, "", null)).toMatchObject({ rows: 124, skippedRows: 0 })
    })

    it("must be in the first rows of a pipe", () => {
        const { status, stdout, stderr } = uwb(["locate", "-", "--height", "1"], { input: late })
        expect(stdout).toMatch(/\n30,0,(3|3\.00|2\.99)\d*,(2|2\.00|1\.99)\d*,1,/)
        expect(stderr).toContain('line 31: anchor "77AA" is not in the first rows of this pipe')
        expect(status).toBe(0)
    })
})

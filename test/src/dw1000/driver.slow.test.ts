// The driver's safeguards matter: an image built without one fails where the real image does not.
import { expect, test } from "vitest"
import { simulate } from "../../../host/sim/simulate.js"
import { Field, siteOf, TAG } from "../../support/field.js"
import { mutant } from "../mutant.js"

test("without the LDE load there is no fix", async () => {
    const anchor = await mutant("anchor", "src/dw1000/setup.ts", "    await loadLde()\n", "")
    const fixes = async images => (await simulate(siteOf("twr"), { seconds: 0.5, images })).summary.fixes
    expect(await fixes({})).toBeGreaterThan(8)
    expect(await fixes({ anchor })).toBe(0)
})

test("without the receiver reset, ranges after a receive error are wrong", async () => {
    const anchor = await mutant("anchor", "src/dw1000/receiver.ts", "needsReset = true", "needsReset = false")
    const site = siteOf("twr", { emulate: { corruption: 0.05 } })
    const worstErrorM = async images => {
        const field = await Field.open(site, { images })
        await field.run(1)
        const trueM = id =>
            Math.hypot(...site.anchors[id - 1].position.map((metres, axis) => metres - [3, 2, 1][axis]))
        expect(field.ranges.length).toBeGreaterThan(30)
        return Math.max(...field.ranges.map(({ responder, rangeM }) => Math.abs(rangeM - trueM(responder))))
    }
    expect(await worstErrorM({})).toBeLessThan(0.01)
    expect(await worstErrorM({ anchor })).toBeGreaterThan(0.5)
})

test("without the late-send check, a late response leaves the anchor deaf through the next polls", async () => {
    const anchor = await mutant(
        "anchor",
        "src/dw1000/control.ts",
        "if (status & Status.HPDWARN || statusAnswer[5] & TXPUTE)",
        "if (status === 1)",
    )
    const site = siteOf("twr-broadcast", { radio: "fast" })
    const deafForS = async images => {
        const field = await Field.working(site, { images })
        await field.atFrame("poll", () => field.world.node(1).board.stall(3e6))
        await field.run(0.004)
        const sinceS = field.nowS
        await field.run(1, () => field.ranges.some(range => range.responder === 1 && range.timeS > sinceS))
        expect(field.world.lateTransmissions).toBeGreaterThan(0)
        return field.nowS - sinceS
    }
    expect(await deafForS({})).toBeLessThan(0.03)
    expect(await deafForS({ anchor })).toBeGreaterThan(0.04)
})

test("an uncaught exception restarts the role, and is reported with its cause", async () => {
    const tag = await mutant(
        "tag",
        "src/tag/fix.ts",
        "    return turnStatus ?",
        '    if (turnCount % 16 === 0) throw new RangeError("on purpose")\n    return turnStatus ?',
    )
    const field = await Field.open(siteOf("twr"), { images: { tag } })
    expect(await field.run(2, () => field.notices.length > 0)).toBe(true)
    expect(JSON.stringify(field.notices[0])).toContain("RangeError: on purpose")
    const sinceS = field.nowS
    expect(await field.run(1, () => field.fixes.at(-1)?.timeS > sinceS)).toBe(true)
    expect(await field.counted(TAG, "roleRestarts")).toBeGreaterThan(0)
})

test.each([TAG, 1])("board %i with no settings says so and stays off the air", async id => {
    const field = await Field.open(siteOf("twr"), { overrides: { [id]: { settings: {} } } })
    const { board, radio } = field.world.node(id)
    const lines = []
    board.onLog = line => lines.push(line)
    await field.run(5.5)
    expect(lines.join("\n")).toContain("no settings")
    expect(radio.counts).toMatchObject({ sent: 0, received: 0 })
})

test("transmit power above the reference is written only when the site asks", async () => {
    const powerOf = async radio => {
        const field = await Field.open(siteOf("twr", { radio }))
        const answer = new Uint8Array(5)
        field.world.node(1).radio.transact(Uint8Array.of(0x1e, 0, 0, 0, 0), answer, 2e6, 20_000)
        return Buffer.from(answer).toString("hex", 1)
    }
    expect(await powerOf({ channel: 5 })).toBe("85858585")
    expect(await powerOf({ channel: 5, txPower: "0x9A9A9A9A" })).toBe("9a9a9a9a")
})

// Changing a running site. Anchor 1 is a Pico with the only cable, and the tag is a Pico that is reached by air.
import { writeFileSync } from "node:fs"
import { describe, expect, it } from "vitest"
import { HANDLING_MS } from "../../host/commissioning/apply/route.js"
import { ENABLE_LOG } from "../../host/serial/framing.js"
import { REAL_CPU_FACTOR } from "../../host/site/board-kinds.js"
import { parseSite } from "../../host/site/load.js"
import { planSchedule } from "../../host/site/schedule.js"
import { nodeSettings } from "../../host/site/settings.js"
import { FunctionCode, Header } from "../../src/protocol/frames.js"
import { all, anchorIds } from "../support/rooms.js"
import { BOOT_S, changingWithPicos } from "./changing.js"
import { desk } from "./desk/desk.js"
import { filesAreNamed } from "./files/named.js"
import { NODE, room } from "./sites.js"
import { collectionsOf, fillStore } from "./store.js"

const KEY = "the key of this test"
const json = keys => room(["anchor", "tag"], { network: 7, ...keys })
const FIRST = { mode: "twr", radio: "long-range", rateHz: 4 }
const NEW_RATE = { ...FIRST, rateHz: 2 }
const NEW_MODE = { mode: "twr-broadcast", radio: "fast", rateHz: 6 }
const siteOf = keys => parseSite(json(keys))

/** The trial that the host gives five nodes. */
const TRIAL_S = 18

const open = options => changingWithPicos(siteOf(FIRST), options)
const restartsOf = ({ rig }) => rig.server.node(NODE.anchor).restarts
const eachPico = ({ picos }, read) => [...picos.values()].map(read)

async function expectStatus(site, keys, status) {
    expect(await site.apply(siteOf(keys))).toEqual(all(siteOf(keys), status))
    expect(site.nodes.at(-1)).toMatchObject({ id: NODE.tag, via: expect.arrayContaining([NODE.anchor]) })
}

/** The two Picos range with each other in this mode and at this rate, and nothing has gone wrong so far. */
async function expectWork(site, { mode, rateHz }) {
    const { rig } = site
    await rig.run(0.6)
    const sinceS = rig.nowS
    const ranges = []
    const take = range => ranges.push(range)
    rig.server.on("range", take)
    await rig.run(1)
    rig.server.off("range", take)

    const between = { initiator: NODE.tag, responder: NODE.anchor }
    expect(ranges).toMatchObject(new Array(rateHz).fill(between))
    const codes = site.workOf(NODE.tag, sinceS).map(({ bytes }) => bytes[Header.Function])
    expect(codes).toContain(mode === "twr" ? FunctionCode.Poll : FunctionCode.BroadcastPoll)
    expect(site.trouble).toEqual([])
    // A reset of the chip would take the USB port away.
    expect(eachPico(site, ({ resets }) => resets)).toEqual([0, 0])
    expect(eachPico(site, ({ wakeUps }) => wakeUps.hangs)).toEqual([0, 0])
}

async function cyclePicos(site) {
    for (const pico of site.picos.values()) pico.cycle()
    await site.rig.run(BOOT_S)
}

/** For each of the tag's answers, the time since the end of the last request to it. */
function handlingMs({ messages }) {
    return messages.flatMap(({ code, from, startMs }, i) => {
        if (code !== FunctionCode.Answer || from !== NODE.tag) return []
        return startMs - messages.slice(0, i).findLast(({ to }) => to === NODE.tag).endMs
    })
}

describe.skipIf(!filesAreNamed())("a change through one Pico's cable to a Pico on the air", () => {
    it.for([
        { what: "a new rate without a restart", keys: NEW_RATE, restarts: 0 },
        { what: "a new mode and radio with one restart", keys: NEW_MODE, restarts: 1 },
    ])("brings $what, which outlasts a power cut", async ({ keys, restarts }, { annotate }) => {
        const site = await open()
        await expectStatus(site, keys, "applied")
        const handling = handlingMs(site)
        const shown = handling.map(ms => ms.toFixed(1)).join(", ")
        await annotate(`${site.tookS.toFixed(2)} s in all; the tag answered after ${shown} ms`, "measured")
        // A status, the settings and a confirmation.
        expect(handling.length).toBeGreaterThanOrEqual(3)
        expect(Math.max(...handling)).toBeLessThan(HANDLING_MS)
        await expectWork(site, keys)
        expect(restartsOf(site)).toBe(restarts)

        await cyclePicos(site)
        await expectWork(site, keys)
        await expectStatus(site, keys, "current")
    })

    describe("goes back without a confirmation", () => {
        async function onTrial(keys) {
            const site = await open()
            const onSwitch = () => {
                throw new Error("the host has failed")
            }
            await expect(site.apply(siteOf(keys), { onSwitch })).rejects.toThrow("the host has failed")
            await site.rig.run(BOOT_S)
            const { problems } = site.rig.server.node(NODE.anchor)
            expect(problems.map(({ code }) => code)).toContain("stale-settings")
            return site
        }

        it("from a new mode and radio, when the trial is over", async () => {
            const site = await onTrial(NEW_MODE)
            const sinceS = site.rig.nowS
            await site.rig.run(TRIAL_S - BOOT_S)
            expect(site.workOf(NODE.tag, sinceS)).toEqual([])
            await site.rig.run(2 * BOOT_S)
            await expectWork(site, FIRST)
            expect(restartsOf(site)).toBe(2)
        })

        it("from a new rate, at a power cut", async () => {
            const site = await onTrial(NEW_RATE)
            site.cycle(2, 3, 4)
            await cyclePicos(site)
            await expectWork(site, FIRST)
        })
    })

    // An empty store takes about thirty changes to fill, so these start with most of that garbage.
    describe("goes through while the settings store collects its garbage", () => {
        it.each([
            { when: "as it switches", freeBytes: 0, changes: [NEW_RATE] },
            { when: "as it starts a trial", freeBytes: 240, changes: [NEW_MODE] },
            {
                when: "as it confirms the third change in a row",
                freeBytes: 640,
                changes: [NEW_RATE, { ...FIRST, rateHz: 3 }, NEW_RATE, FIRST],
            },
        ])("$when", async ({ freeBytes, changes }) => {
            const site = await open({ prepare: ({ flash }) => fillStore(flash, freeBytes) })
            const collections = () => eachPico(site, ({ flash }) => collectionsOf(flash))
            expect(collections()).toEqual([0, 0])
            for (const keys of changes) await expectStatus(site, keys, "applied")
            expect(collections()).toEqual([1, 1])

            await cyclePicos(site)
            await expectWork(site, changes.at(-1))
        })
    })

    it("is made by uwb apply, whose port stays open through the restart", async () => {
        const { uwb, portOf, sitePath, picos } = await desk(json(FIRST), {}, KEY)
        writeFileSync(sitePath, JSON.stringify(json(NEW_MODE)))
        const applied = await uwb("apply", "--port", portOf(NODE.anchor))
        expect(applied.json?.nodes, applied.stderr).toMatchObject(new Array(5).fill({ status: "applied" }))
        expect(applied.json.nodes.at(-1).via[0]).toBe(NODE.anchor)
        expect(applied.status).toBe(0)
        expect(eachPico({ picos }, ({ resets }) => resets)).toEqual([0, 0])

        const doctor = await uwb("doctor", "--port", portOf(NODE.anchor), "--port", portOf(NODE.tag))
        expect(doctor.json?.boards, doctor.stderr).toMatchObject(
            new Array(2).fill({ settings: "current", faults: [] }),
        )
    })
})

describe.skipIf(!filesAreNamed())("a Pico that alone has missed a change of rate", () => {
    /** The runtime logs this often whether it has made the program sleep between two packets. */
    const REPORT_S = 5.2

    // The seed moves the confirmation by a few milliseconds, which decide it.
    it.each([2, 3])("is confirmed at once, and does not sleep by the timer (seed %i)", async seed => {
        const [before, after] = [8, 10].map(rateHz =>
            parseSite(room(["tag"], { network: 7, radio: "fast", rateHz })),
        )
        const holding = (held, id, change) => ({
            settings: nodeSettings(held, planSchedule(held, REAL_CPU_FACTOR), id, KEY, {
                change,
                serial: change,
            }),
        })
        const cabled = anchorIds(after)
        const overrides = Object.fromEntries(cabled.map(id => [id, holding(after, id, 1)]))
        overrides[NODE.tag] = holding(before, NODE.tag, 0)
        const site = await changingWithPicos(after, { cabled, overrides, seed })
        expect(await site.apply(after, { siteKey: KEY })).toEqual(
            all(after, "current", { [NODE.tag]: "applied" }),
        )

        site.picos.get(NODE.tag).write(ENABLE_LOG)
        await site.rig.run(REPORT_S)
        expect(site.rig.server.node(NODE.tag).records).toBeGreaterThan(0)
        expect(site.trouble).toEqual([])
    })
})

// Each quirk breaks release 1's firmware in the way that was foreseen, and today's works with it.
import { describe, expect, test } from "vitest"
import { IDENTIFY } from "../../host/server/records/commands.js"
import { simulate } from "../../host/sim/simulate.js"
import { parseSite } from "../../host/site/load.js"
import { officeFor } from "../../scripts/bench/rate-cases.js"
import { siteFile } from "../host/commissioning/rigs.js"
import { uwb } from "../support/environment.js"
import { Field, settingsOf, siteOf, TAG } from "../support/field.js"
import { releaseOneImages } from "../support/release-1.js"

const releaseOne = await releaseOneImages()

async function runOf(site, version, options, seconds) {
    const { summary, fixes, rig } = await simulate(parseSite({ ...site, version }), {
        seconds,
        channelModel: "ideal",
        ...options,
    })
    const whole = fixes.filter(fix => fix.anchors === site.anchors.length).length
    return { ...summary, wholeShare: whole / Math.floor(rig.schedule.rateHz * seconds) }
}

/** Release 1's images in a version 1 site, then today's in a version 2 site. */
const thenAndNow = async (site, options, seconds = 1) => [
    await runOf(site, 1, { images: releaseOne, ...options }, seconds),
    await runOf(site, 2, options, seconds),
]
const office = (mode, radio, more) => ({ ...officeFor({ mode, radio, tags: 1 }), ...more })

test("late-stamp", async () => {
    const [then, now] = await thenAndNow(siteOf("twr", { cpuFactor: 1.05 }), { quirks: ["late-stamp"] })
    expect(then.fixes).toBe(0)
    expect(now.wholeShare).toBeGreaterThan(0.95)
})

describe("raw-stamp-offset", () => {
    const offsetBy = (us, more) =>
        Object.fromEntries(
            [1, 2, 3, 4, TAG].map(id => [
                id,
                { radio: { rawStampOffsetTicks: Math.round(us * 63_897.6), ...more } },
            ]),
        )

    test.each([-3, 1.1, 3])("of %s us", async us => {
        const [then, now] = await thenAndNow(siteOf("twr"), { overrides: offsetBy(us) })
        expect(then.fixes).toBeLessThan(3)
        expect(now.wholeShare).toBeGreaterThan(0.9)
    })

    test("still lets no wild timestamp through, and those are counted apart", async () => {
        const field = await Field.working(siteOf("twr"), { overrides: offsetBy(2.5, { wildStamps: 0.1 }) })
        await field.run(1.5)
        field.expectNothingWrong()
        expect(await field.counted(1, "rejectedStamps")).toBeGreaterThan(3)
        expect(await field.counted(1, "receiveErrors")).toBe(0)
    })
})

test.each([1, 3])("counter-gain at cpuFactor %i", async cpuFactor => {
    const [then, now] = await thenAndNow(office("twr-broadcast", "long-range", { cpuFactor }), {
        quirks: ["counter-gain"],
    })
    expect(then.error2d.p50).toBeGreaterThan(0.2)
    expect(now.error2d.p95).toBeLessThan(0.1)
})

test("counter-gain does not shift the fixes of an anchor that is the backup sync master", async () => {
    const field = await Field.open(siteOf("tdoa", { version: 2, cpuFactor: 3 }), {
        quirks: ["counter-gain"],
        overrides: { 100: { off: true } },
        wrongFixM: 0.15,
    })
    await field.run(1)
    expect(field.fixes.filter(fix => fix.anchors === 4).length).toBeGreaterThan(10)
    field.expectNothingWrong()
})

test("sticky-flags", async () => {
    const site = siteOf("twr-broadcast", { emulate: { corruption: 0.1 } })
    const [then, now] = await thenAndNow(site, { quirks: ["sticky-flags"] }, 3)
    const [thenWithout, nowWithout] = await thenAndNow(site, {}, 3)
    expect(then.fixes).toBeLessThan(thenWithout.fixes)
    expect(now.fixes).toBeGreaterThan(then.fixes)
    expect(now.fixes).toBe(nowWithout.fixes)
})

describe("busy-spi", () => {
    const alone = (id, mode, images) =>
        Field.open(siteOf(mode, { radio: "fast", tagSlots: mode === "tdoa" ? 2 : 1 }), {
            images,
            quirks: ["busy-spi"],
            overrides: Object.fromEntries(
                [1, 2, 3, 4, 100, TAG].map(other => [other, { off: other !== id }]),
            ),
        })

    test("resets release 1's anchor that hears no tag", async () => {
        await expect(async () => (await alone(1, "twr", releaseOne)).run(6)).rejects.toThrow(/watchdog/)
    })

    test.each([
        [1, "twr"],
        [TAG, "twr"],
        [TAG, "tdoa"],
    ])("leaves node %i, alone in %s, up and obeying", async (id, mode) => {
        const field = await alone(id, mode)
        await field.run(6)
        const { hello } = field.server.node(id)
        field.rig.send(id, IDENTIFY)
        expect(await field.run(0.6, () => field.server.node(id).hello !== hello)).toBe(true)
        expect(field.server.node(id).restarts).toBe(0)
    })
})

test("lost-wakeups", async () => {
    const site = office("twr-broadcast", "fast", { board: "pico_dwm1000" })
    // This seed's band holds the length of the poll.
    const [then, now] = await thenAndNow(site, { cpu: "pico", quirks: ["lost-wakeups"], seed: 14 })
    expect(then.wholeShare).toBeLessThan(0.6)
    expect(now.wholeShare).toBeGreaterThan(0.97)
})

test("only a Pico moves its frames in pieces", async () => {
    const longest = async board => {
        const field = await Field.working(siteOf("twr-broadcast", { version: 2, cpuFactor: 3, board }))
        const { radio } = field.world.node(TAG)
        const { transact } = radio
        let bytes = 0
        radio.transact = (mosi, ...rest) => (
            (bytes = Math.max(bytes, mosi.length)),
            transact.call(radio, mosi, ...rest)
        )
        await field.run(0.2)
        return bytes
    }
    expect(await longest("pico_dwm1000")).toBe(15)
    expect(await longest("makerfabs_esp32_uwb")).toBeGreaterThan(45)
})

test("stolen-time", async () => {
    const site = siteOf("twr", { radio: "fast" })
    const then = await runOf({ ...site, cpuFactor: 1 }, 1, { images: releaseOne, quirks: ["stolen-time"] }, 2)
    // One round in a hundred loses an anchor to a long pause, so a share of 95 % takes that many to judge.
    const now = await runOf(site, 2, { quirks: ["stolen-time"] }, 10)
    expect(then.lateTransmissions).toBeGreaterThan(5)
    expect(now.wholeShare).toBeGreaterThan(0.95)
})

test.each(["long-range", "fast"])(
    "with 5 % of the frames corrupt, twr-broadcast on %s sends nothing late",
    async radio => {
        const site = office("twr-broadcast", radio, { emulate: { corruption: 0.05 } })
        const { summary, rig } = await simulate(parseSite(site), {
            seconds: 4,
            seed: 1,
            channelModel: "ideal",
        })
        expect(summary.fixesPerSecond).toBeGreaterThan(0.8 * rig.schedule.rateHz)
        expect(summary.lateTransmissions).toBe(0)
    },
)

test("a tag with a mode that it does not know stays off the air", async () => {
    const site = siteOf("twr")
    const settings = settingsOf(site, TAG)
    settings.uwb[4] = 0x7f
    const field = await Field.open(site, { overrides: { [TAG]: { settings } } })
    await field.run(1)
    expect(field.world.node(TAG).radio.counts).toMatchObject({ sent: 0, received: 0 })
    expect(field.warnings.join()).toMatch(/settings that it cannot read, and stays off the air/)
})

test("--quirks replaces the site's, and refuses a name that is none", () => {
    const path = siteFile({ ...siteOf("twr"), emulate: { quirks: ["all"] } })
    const sim = (...flags) => uwb(["sim", path, "--seconds", "0.1", "--json", ...flags])
    expect(JSON.parse(sim("--cpu", "pico", "--quirks", "Busy-SPI, late-stamp").stdout)).toMatchObject({
        cpu: "pico",
        quirks: ["late-stamp", "busy-spi"],
    })
    expect(sim("--quirks", "sticky-flags,counter-gain").stderr).toMatch(
        /version 1, whose schedule has no room to work around counter-gain\./,
    )
    expect(sim("--quirks", "late")).toMatchObject({
        status: 2,
        stderr: expect.stringMatching(/no quirk "late".*late-stamp/),
    })
})

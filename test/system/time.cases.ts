// Trouble with time: crystals, silences, and every counter that wraps.
import { expect, test } from "vitest"
import { enduranceTrial } from "../../scripts/soak/trials.js"
import { BOOT_S, Field, siteOf, stepsOf, TAG, withTruth } from "../support/field.js"

const TICKS_PER_NS = 63.8976

export function troubleWithTime(mode) {
    // The nodes of a version 2 site listen before they start.
    const listeningS = siteOf(mode).version > 1 ? 1.2 : 0

    test("an anchor that was quiet for 60 ms, 140 ms or a whole wrap and more gives no wrong fix", async () => {
        const field = await Field.working(siteOf(mode, { rateHz: 5 }))
        for (const seconds of [0.06, 0.14, 18]) {
            const { radio } = field.world.node(2)
            // It goes quiet with an exchange open, or between a sync and a blink.
            await field.atFrame(stepsOf(mode)[1] ?? stepsOf(mode)[0], () => radio.setBlocked(true))
            await field.run(seconds)
            radio.setBlocked(false)
            await field.recoversFully()
        }
    })

    test("the 40-bit counters may wrap between any two frames", async () => {
        const site = siteOf(mode, { rateHz: 10 })
        const rehearsal = await Field.working(site)
        await rehearsal.run(0.3)
        const frames = []
        for (const step of stepsOf(mode)) frames.push(await rehearsal.atFrame(step))
        for (const { endNs } of frames.slice(0, 2)) {
            const wrapNs = endNs - rehearsal.world.zeroNs
            const startTicks = Math.round(2 ** 40 - wrapNs * TICKS_PER_NS)
            const field = await Field.open(withTruth(site, () => ({ startTicks })))
            await field.run(wrapNs / 1e9 + 0.35)
            expect(field.world.node(1).radio.ticks).toBeLessThan(2 ** 36)
            const around = field.fixes.filter(({ timeS }) => Math.abs(timeS - wrapNs / 1e9) < 0.151)
            expect(around.filter(({ anchors }) => anchors === 4).length).toBeGreaterThanOrEqual(3)
            field.expectNothingWrong()
        }
    })

    test.each([
        ["2^32 µs", 2 ** 32 / 1000],
        ["2^31 ms", 2 ** 31],
    ])("uptime passes %s with no gap", async (_, limitMs) => {
        const site = withTruth(siteOf(mode, { rateHz: 10 }), () => ({
            uptimeMs: limitMs - 2300 - 1000 * listeningS,
        }))
        const field = await Field.working(site)
        const uptimeMs = () => [...field.ranges, ...field.arrivals, ...field.packets].at(-1).record.uptimeMs
        expect(uptimeMs()).toBeLessThan(limitMs)
        field.witness.longestGapS = 0
        await field.run(2.8 + listeningS - field.world.clock.nowNs / 1e9)
        await field.recoversFully()
        expect(uptimeMs()).toBeGreaterThan(limitMs)
        expect(field.witness.longestGapS).toBeLessThan(0.15)
    })

    test("every role restarts by plan before 2^32 ms, which the VM cannot sleep across", async () => {
        const site = withTruth(siteOf(mode, { rateHz: 10 }), () => ({
            uptimeMs: 2 ** 32 - 11_800 - 1000 * listeningS,
        }))
        const field = await Field.working(site)
        const restarted = () => field.server.nodes().every(({ restarts }) => restarts === 1)
        expect(await field.run(2 + BOOT_S + 2 * listeningS, restarted)).toBe(true)
        await field.recoversFully()
        expect(field.server.node(TAG).hello.uptimeMs).toBeLessThan(5000)
    })

    test("the start of the virtual hour has no gap and a level heap", async () => {
        expect(await enduranceTrial(mode, 4)).toEqual([])
    })
}

// More anchors, more tags, higher rates and other radio settings than the first demonstration had.
import { expect, test } from "vitest"
import { planSchedule } from "../../host/site/schedule.js"
import { Field, ring, SENDING, siteOf, tagAt } from "../support/field.js"

export function largerSites(mode) {
    test("three anchors are enough", async () => {
        const field = await Field.open(siteOf(mode, { anchors: ring(3, 6) }))
        await field.recoversFully()
    })

    test.each([6, 32])("%i anchors work with those that answer", async count => {
        const live = count === 6 ? [1, 3, 4, 6] : [3, 11, 20, 27, 32]
        const anchors = ring(count, 6)
        anchors[1].emulate = { position: [900, 0, 2] }
        const off = anchors.filter(({ id }) => id !== 2 && !live.includes(id))
        const overrides = Object.fromEntries(off.map(({ id }) => [id, { off: true }]))
        const field = await Field.open(siteOf(mode, { anchors, radio: "fast", rateHz: 10 }), { overrides })
        expect(await field.run(3, () => field.fixes.at(-1)?.anchors === live.length)).toBe(true)
        field.expectNothingWrong()
    })

    test.each([
        ["long-range", "nominal"],
        ["fast", "nominal"],
        ["fast", "slow"],
    ])("on %s with a %s processor, the first or the last anchor may fall silent", async (radio, cpu) => {
        const field = await Field.working(siteOf(mode, { radio }), { cpu })
        for (const id of [1, 4]) {
            await field.run(0.05)
            const fromS = field.nowS + 0.1
            await field.suffer("blocked", id, 0.9)
            const fixes = field.fixes.filter(({ timeS }) => timeS >= fromS && timeS < fromS + 0.4)
            expect(fixes.length, `fixes without anchor ${id}`).toBeGreaterThanOrEqual(
                Math.floor(0.9 * 0.4 * field.rig.schedule.rateHz),
            )
            await field.recoversFully()
        }
        expect(field.world.lateTransmissions).toBe(0)
    })

    test("one anchor more than the mode holds is refused", () => {
        const most = mode === "downlink-tdoa" ? 64 : 32
        expect(() => siteOf(mode, { anchors: ring(most + 1, 6) })).toThrow(`at most ${most} anchors`)
    })

    test.each([2, 10])(
        "%i tags powered at one instant each get their rate and their own place",
        async count => {
            const tags = Array.from({ length: count }, (_, i) =>
                tagAt([1.5 + i / 2, 2 + (i % 3), 1], 201 + i),
            )
            const rateHz = mode === "twr" ? 2 : 5
            const field = await Field.working(siteOf(mode, { tags, radio: "fast", rateHz }))
            const fromS = field.nowS
            await field.run(1.2)
            for (const { id } of tags) {
                const own = field.fixes.filter(
                    ({ tag, timeS }) => tag === id && timeS >= fromS && timeS < fromS + 1.01,
                )
                expect(own.length, `fixes of tag ${id}`).toBeGreaterThanOrEqual(rateHz)
            }
            field.expectNothingWrong()
        },
    )

    test.each([20, 50, 100, 5000])("%i Hz is delivered, or refused with a rate that is", async askedHz => {
        const siteAt = rateHz => siteOf(mode, { radio: "fast", rateHz })
        let rateHz = askedHz
        try {
            planSchedule(siteAt(askedHz), 1)
        } catch (error) {
            rateHz = Number(/highest rate that fits is ([\d.]+) Hz/.exec(error.message)[1])
            expect(rateHz).toBeLessThan(askedHz)
        }
        expect(rateHz).toBeLessThan(5000)
        const field = await Field.working(siteAt(rateHz))
        const fromS = field.nowS
        await field.run(0.75)
        const fixes = field.fixes.filter(({ timeS }) => timeS >= fromS && timeS < fromS + 0.5)
        expect(fixes.length).toBeGreaterThanOrEqual(Math.floor(0.95 * rateHz * 0.5))
        field.expectNothingWrong()
    })

    // Each mode meets each data rate and each preamble.
    const settings = [64, 128, 256, 512, 1024, 1536, 2048, 4096].flatMap((preambleLength, i) =>
        [110, 850, 6800]
            .filter((_, j) => (SENDING.includes(mode) ? SENDING[(i + j) % 3] === mode : (i + j) % 3 === 0))
            .map(dataRateKbps => [preambleLength, dataRateKbps]),
    )

    test.each(settings)("a preamble of %i at %i kbps locates", async (preambleLength, dataRateKbps) => {
        const site = siteOf(mode, { anchors: ring(3, 6), radio: { preambleLength, dataRateKbps } })
        const field = await Field.open(site)
        await field.recoversFully()
        expect(field.world.lateTransmissions).toBe(0)
    })
}

// Trouble on the air: collisions, strangers, fading, losses and errors.
import { expect, test } from "vitest"
import { nodeById } from "../../host/site/site.js"
import { Field, kindOf, siteOf, stepsOf, TAG } from "../support/field.js"

const FOREIGN = [0x41, 0x88, 0, 0x34, 0x12, 1, 0, 9, 9, 0x21]

export function troubleOnTheAir(mode) {
    const opening = stepsOf(mode).find(step => step !== "sync")

    test("after a collision in any part of a frame, the very next round or blink is whole", async () => {
        const field = await Field.working(siteOf(mode, { rateHz: 10 }))
        for (const afterMarkerUs of [-700, 80, 700]) {
            // A cycle's first packet comes after a silence.
            if (opening === "packet") await field.run(1, () => field.packets.at(-1).anchor === 4)
            const frame = await field.atFrame(opening, ({ phy, markerNs }) =>
                field.world.clock.at(markerNs + afterMarkerUs * 1000, () => field.inject(phy, FOREIGN)),
            )
            const hitS = (frame.startNs - field.world.zeroNs) / 1e9
            await field.run(0.35)
            const heard = [
                ...field.arrivals.filter(({ sync }) => !sync),
                ...field.ranges,
                ...field.packets,
            ].map(({ timeS }) => Math.floor((timeS - hitS + 0.03) / 0.1))
            expect(heard.filter(round => round === 0).length).toBeLessThan(4)
            expect(heard.filter(round => round === 1).length).toBe(4)
        }
        field.expectNothingWrong()
    })

    test.each(["long-range", "fast"])(
        "foreign frames back to back on %s are counted and outlived",
        async radio => {
            const field = await Field.working(siteOf(mode, { radio, rateHz: 10 }))
            const { phy } = await field.atFrame(opening)
            const untilS = field.nowS + 0.5
            const flood = () =>
                field.nowS < untilS && field.world.clock.at(field.inject(phy, FOREIGN).endNs + 10_000, flood)
            flood()
            await field.run(0.5)
            await field.recoversFully()
            expect(await field.counted(1, "foreignFrames")).toBeGreaterThan(20)
        },
    )

    test("a tag fades out through the sensitivity limit, and is found where it comes back", async () => {
        const site = siteOf(mode, { rateHz: 10 })
        let place = [3, 2, 1]
        const field = await Field.working(site, {
            filter: "tracker",
            wrongFixM: 0.3,
            placeOf: id => (id === TAG ? place : nodeById(site, id).position),
            overrides: { [TAG]: { radio: { positionAt: () => place } } },
        })
        const fade = async lossesDb => {
            for (const lossDb of lossesDb) {
                field.world.node(TAG).radio.setShadow(lossDb)
                await field.run(0.1)
            }
        }
        const lossesDb = [26, 28, 30, 32, 34, 36, 40]
        await fade(lossesDb)
        const lostS = field.nowS
        await field.run(0.6)
        expect(field.witness.unfixedSince(lostS)).toEqual([TAG])
        place = [6, 4, 1]
        await fade([...lossesDb.toReversed(), 0])
        await field.recoversFully()
    })

    test("each message can be lost", async () => {
        const field = await Field.working(siteOf(mode))
        for (const step of stepsOf(mode)) {
            let dropped = 0
            field.air.intercept = frame => (kindOf(frame) === step && ++dropped ? "missed" : undefined)
            await field.run(0.15)
            field.air.intercept = undefined
            expect(dropped).toBeGreaterThan(0)
            await field.recoversFully()
        }
    })

    test.each(["long-range", "fast"])(
        "receive errors and wild timestamps on %s give no spike",
        async radio => {
            const ids = [1, 2, 3, 4, 100, TAG]
            const overrides = Object.fromEntries(ids.map(id => [id, { radio: { wildStamps: 0.03 } }]))
            const field = await Field.working(siteOf(mode, { radio, emulate: { corruption: 0.1 } }), {
                overrides,
            })
            await field.run(0.8)
            await field.recovers()
            expect(await field.counted(1, "receiveErrors")).toBeGreaterThan(2)
        },
    )

    test("with a fifth of all receptions lost there are fixes, and none is wrong", async () => {
        const field = await Field.open(siteOf(mode, { emulate: { loss: 0.2 } }), { filter: "tracker" })
        await field.run(2.5)
        expect(field.fixes.length).toBeGreaterThan(10)
        field.expectNothingWrong()
    })
}

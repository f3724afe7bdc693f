// Trouble in a node: restarts, stalls, a radio that browns out, and the loss of the sync sender.
import { expect, test } from "vitest"
import { IDENTIFY } from "../../host/server/records/commands.js"
import { NoticeCode } from "../../src/protocol/records.js"
import { BOOT_S, Field, kindOf, SENDING, siteOf, stepsOf, SYNC, TAG, tagAt } from "../support/field.js"

export function troubleInANode(mode) {
    const oneOfEachRole = mode === "tdoa" ? [1, TAG, SYNC] : [1, TAG]
    const senders = { tdoa: [TAG, SYNC], "downlink-tdoa": [1, 3] }[mode] ?? [1, TAG]

    test("a tag restarted at each step is heard again", async () => {
        const field = await Field.working(siteOf(mode, { rateHz: 10 }))
        const { board } = field.world.node(TAG)
        for (const step of stepsOf(mode)) {
            await field.atFrame(step, ({ markerNs }) => field.world.clock.at(markerNs, () => board.reset()))
            await field.run(BOOT_S)
            await field.recoversFully()
        }
        // Its hello follows its first rounds.
        await field.run(0.5)
        expect(field.server.node(TAG).restarts).toBeGreaterThan(0)
    })

    test("a stall that ends before, at or after a delayed send never brings the 17 s wait", async () => {
        const field = await Field.working(siteOf(mode, { radio: "fast" }))
        const random = field.air.random("stalls")
        for (const id of senders) {
            const { board, radio } = field.world.node(id)
            // The pause falls between the node's look at the time and its start command.
            const transact = radio.transact.bind(radio)
            let stalls = 0
            radio.transact = (mosi, ...rest) => {
                transact(mosi, ...rest)
                if ((mosi[0] & 0xbf) !== 0x8a || stalls >= 12 || !random.chance(0.5)) return
                const sendAt = Buffer.from(radio.registerFiles().get(0x0a)).readUIntLE(0, 5)
                const untilPreambleNs = ((sendAt - radio.ticks + 2 ** 40) % 2 ** 40) / 63.8976 - 138_400
                if (untilPreambleNs > 0.1e9) return
                board.stall(Math.max(0, untilPreambleNs + (stalls++ - 9) * 100_000))
            }
            expect(await field.run(4, () => stalls >= 12)).toBe(true)
            await field.run(0.1)
            radio.transact = transact
            await field.recoversFully()
            expect(await field.counted(id, "lateSends"), `node ${id} counts`).toBeGreaterThan(0)
        }
    })

    test("a send that the chip swallows is cancelled and counted", async () => {
        const field = await Field.working(siteOf(mode, { rateHz: 10 }))
        for (const id of senders) {
            const { radio } = field.world.node(id)
            const countedBefore = await field.counted(id, "lateSends")
            radio.withholdSends(1)
            expect(await field.run(0.5, () => radio.counts.cancelledSends > 0), `node ${id} cancels`).toBe(
                true,
            )
            await field.recoversFully()
            expect(await field.counted(id, "lateSends"), `node ${id} counts`).toBeGreaterThan(countedBefore)
        }
    })

    test("a radio that browns out is set up again, and the server is told", async () => {
        const field = await Field.working(siteOf(mode, { radio: "fast" }))
        for (const [i, id] of oneOfEachRole.entries()) {
            await field.suffer("radio-reset", id, i % 2 ? 0.3 : 0)
            await field.recoversFully()
            const told = () =>
                field.notices.some(({ node, code }) => node === id && code === NoticeCode.RadioRestarted)
            expect(await field.run(1, told), `a notice from node ${id}`).toBe(true)
        }
    })

    test("a second brown-out at any step of the set-up is noticed too", async () => {
        const field = await Field.working(siteOf(mode))
        const { radio } = field.world.node(1)
        const transact = radio.transact.bind(radio)
        // The first write to each of the always-on block, the OTP, the clocks, EC_CTRL and the receiver's tuning.
        for (const header of [0xec, 0xed, 0xb6, 0xa4, 0xe7]) {
            let struck = false
            radio.transact = (mosi, ...rest) => {
                if (mosi[0] === header && !struck) {
                    struck = true
                    field.world.addFault({ kind: "radio-reset", node: 1, at: field.nowS })
                }
                transact(mosi, ...rest)
            }
            await field.suffer("radio-reset", 1, 0.01)
            expect(await field.run(1, () => struck)).toBe(true)
            await field.recoversFully()
        }
    })

    test("a radio that stops answering is named, and used again when it answers", async () => {
        const field = await Field.working(siteOf(mode, { rateHz: 10 }))
        const { radio } = field.world.node(2)
        for (const variant of ["all-ones", "all-zeros"]) {
            radio.variant = variant
            const named = () => /has lost its radio/.test(field.problemsOf(2))
            expect(await field.run(1.5, named), variant).toBe(true)
            radio.variant = "dw1000"
            await field.recoversFully()
        }
    })

    test("WiFi, a display and questions from the server do not disturb the radio's bus", async () => {
        const site = siteOf(mode, { uplink: "wifi", board: "makerfabs_esp32_uwb_pro_display", rateHz: 10 })
        const field = await Field.working(site)
        const fromS = field.nowS
        for (let i = 0; i < 8; i++) {
            for (const { id } of field.world.nodes) field.rig.send(id, IDENTIFY)
            await field.run(0.17)
        }
        expect(
            field.fixes.filter(({ timeS }) => timeS >= fromS && timeS < fromS + 1).length,
        ).toBeGreaterThanOrEqual(9)
        expect(field.notices).toEqual([])
        expect(field.world.node(1).board.display).toBeDefined()
        field.expectNothingWrong()
    })

    test.runIf(SENDING.includes(mode))(
        "an anchor takes over the sync within 2 s, and gives way when the sync node is back",
        async () => {
            const sync = { id: SYNC, position: [4, 3, 2.5] }
            const site = siteOf(mode, { sync, tags: [tagAt([3, 2, 1]), tagAt([5, 4, 1], 202)], rateHz: 5 })
            const field = await Field.working(site)
            const syncs = []
            field.air.watchers.add(frame => kindOf(frame) === "sync" && syncs.push(frame.sender.id))
            const { board } = field.world.node(SYNC)
            board.powerOff()
            expect(await field.run(2, () => syncs.length > 0)).toBe(true)
            await field.recovers()
            expect(new Set(syncs)).toEqual(new Set([1]))

            board.powerOn()
            await field.run(BOOT_S)
            expect(await field.run(1, () => syncs.includes(SYNC))).toBe(true)
            await field.recovers()
            await field.run(0.3)
            syncs.length = 0
            await field.run(0.4)
            expect(new Set(syncs)).toEqual(new Set([SYNC]))
            await field.recoversFully()
        },
    )
}

// The images and the server against what the ESP32's network stack does to them.
import { describe, expect, it } from "vitest"
import { EmulatedRig } from "../../host/rig/emulated.js"
import { encodeCommand } from "../../host/serial/framing.js"
import { RESTART } from "../../host/server/records/commands.js"
import { simulate } from "../../host/sim/simulate.js"
import { releaseOneImages } from "../support/release-1.js"
import { office, standingAt, TEST_POINTS } from "../support/simulation.js"

const old = await releaseOneImages()

/** One anchor, whose server's computer can be switched off. */
async function loneAnchor(options = {}) {
    const site = office({
        version: options.images ? 1 : 2,
        uplink: "wifi",
        anchors: office().anchors.slice(0, 1),
        sync: undefined,
        tags: [],
    })
    const accepted = []
    const network = {
        silent: false,
        connect(_host, _port, board) {
            accepted.push(board)
            // A computer that is off neither hears nor says anything.
            const far = rig["connect"]({
                write: bytes => network.silent || board.write(bytes),
                close: () => network.silent || board.close(),
            })
            return { write: bytes => network.silent || far.write(bytes), close: far.close }
        },
    }
    const rig = await EmulatedRig.create(site, { network, ...options })
    const warnings = []
    rig.server.on("warning", warning => warning.startsWith("Dropped") && warnings.push(warning))
    expect(await rig.start()).toEqual([])
    accepted.length = 0
    const isHeardWithin = seconds => {
        const { records } = rig.server.node(1)
        return rig.run(seconds, () => rig.server.node(1).records > records)
    }
    return { rig, network, accepted, warnings, isHeardWithin, wifi: rig.installation.node(1).board.wifi }
}

describe("with the server's computer off", () => {
    it("a node waits each connect out, and is back within 2 s of the server", async () => {
        const { rig, network, accepted, warnings, isHeardWithin, wifi } = await loneAnchor()
        // Within a connect, just before one fails, and after several.
        for (const offS of [4, 20.5, 70]) {
            network.silent = true
            expect(await rig.run(offS, () => wifi.queuedCommands > 1)).toBe(false)
            network.silent = false
            expect(await isHeardWithin(2)).toBe(true)
            await rig.run(2)
        }
        expect(accepted).toHaveLength(3)
        expect(warnings).toEqual([])
    })

    it("a program that restarts finds the last one's connect under way, and still comes back", async () => {
        const { rig, network, warnings, isHeardWithin } = await loneAnchor()
        network.silent = true
        await rig.run(4)
        const { board } = rig.installation.node(1)
        board.serial.write(encodeCommand(board.deviceId, RESTART))
        await rig.run(4)
        expect(board.wifi.queuedCommands).toBe(1)
        network.silent = false
        expect(await isHeardWithin(2)).toBe(true)
        await rig.run(3)
        expect(rig.server.node(1).counters.reconnections).toBe(0)
        expect(warnings).toEqual([])
    })

    it("release 1's image piles up connects, and comes back once they have run", async () => {
        const { rig, network, accepted, isHeardWithin, wifi } = await loneAnchor({ images: old })
        network.silent = true
        await rig.run(20)
        expect(wifi.queuedCommands).toBeGreaterThan(8)
        network.silent = false
        expect(await isHeardWithin(5)).toBe(true)
        expect(accepted.length).toBeGreaterThan(8)
    })
})

// After 6 s the board has left the network, and has to join it again.
it.each([
    [4, 2],
    [12, 4],
])("after %d s without the router a node is back within %d s", async (offS, withinS) => {
    const { rig, isHeardWithin, wifi } = await loneAnchor()
    wifi.setOutage(true)
    await rig.run(offS)
    wifi.setOutage(false)
    expect(await isHeardWithin(withinS)).toBe(true)
})

describe.each([
    ["this release's", undefined],
    ["release 1's", old],
])("under Nagle's algorithm and modem sleep, %s images", (_, images) => {
    it.each([
        { mode: "twr", rateHz: 3 },
        { mode: "twr-broadcast" },
        { mode: "twr-broadcast", radio: "fast" },
        { mode: "tdoa" },
    ])("keep all eight anchors in every fix: %j", async changes => {
        const site = office({
            ...changes,
            version: images ? 1 : 2,
            uplink: "wifi",
            tags: [standingAt(TEST_POINTS[1])],
        })
        const { summary, rig } = await simulate(site, { seconds: 2, channelModel: "ideal", images })
        expect(summary).toMatchObject({ anchorsPerFix: 8, lostRecords: 0, lateTransmissions: 0 })
        expect(summary.fixesPerSecond).toBeGreaterThan(0.8 * rig.schedule.rateHz)
    })
})

// The ways to a vehicle, while they are absent, lost, slow or blocked. Each fix is known by its x.
import { networkInterfaces } from "node:os"
import { setImmediate as breathe, setTimeout as sleep } from "node:timers/promises"
import { describe, expect, onTestFinished, test } from "vitest"
import { PseudoTerminal } from "../../../../../host/emulator/pseudo-terminal.js"
import { ask } from "../../../../support/serving.js"
import {
    HANGAR,
    mavlinkReader,
    openVehicle,
    serialPeer,
    soon,
    tcpPeer,
    udpPeer,
    webSocketPeer,
} from "../../../../support/vehicle.js"

const isWindows = process.platform === "win32"
const hasIpv6 = Object.values(networkInterfaces())
    .flat()
    .some(({ address }) => address === "::1")

function autopilot() {
    const { take, all } = mavlinkReader()
    return {
        take,
        xs: () => all("VISION_POSITION_ESTIMATE").map(({ y }) => y),
        greetings: () => all("HEARTBEAT").length,
    }
}

function bridge() {
    const operations = []
    const all = wanted => operations.filter(({ op }) => op === wanted)
    return {
        take: text => operations.push(JSON.parse(text)),
        xs: () => all("publish").map(({ msg }) => msg.pose.pose.position.x),
        greetings: () => all("advertise").length,
    }
}

describe("a vehicle's output", () => {
    test.for([
        ["UDP", "mavlink", udpPeer, autopilot],
        ["TCP", "mavlink", tcpPeer, autopilot],
        ["a serial port", "mavlink", serialPeer, autopilot],
        ["a WebSocket", "ros", webSocketPeer, bridge],
    ])(
        "waits for its peer on %s, finds it again, and keeps no fix for it",
        async ([, flag, startPeer, newReader], { skip }) => {
            skip(isWindows && startPeer === serialPeer)
            let peer = await startPeer(() => {})
            await peer.stop()
            const { fix, url, codes, log } = await openVehicle({ [flag]: peer.to }, HANGAR, { waits: false })
            for (const x of [1, 2]) {
                await soon(() => {
                    fix(201, { x: -x })
                    expect(codes()).toContain(`${flag}-unreachable`)
                })
                const { problems } = (await ask(url, "/api/nodes")).json()
                expect(problems.map(({ message }) => message).join()).toContain(peer.to)

                const { take, xs, greetings } = newReader()
                peer = await startPeer(take, { port: peer.port })
                await soon(() => expect(greetings()).toBeGreaterThan(0))
                fix(201, { x })
                await soon(() => expect(xs()).toEqual([x]))
                // UDP has no connection, so there the problem lapses only after some seconds.
                if (startPeer !== udpPeer) expect(codes()).not.toContain(`${flag}-unreachable`)
                await peer.stop()
            }
            expect(log.lines.find(line => line.startsWith("warning"))).toMatch(
                /(Cannot reach|no port) .* Check the /,
            )
        },
    )

    test.skipIf(!hasIpv6)("reaches an IPv6 address", async () => {
        const { take, xs } = autopilot()
        const { fix } = await openVehicle({ mavlink: (await udpPeer(take, { host: "::1" })).to })
        fix(201, { x: 5 })
        await soon(() => expect(xs()).toEqual([5]))
    })

    test.skipIf(isWindows)(
        "drops what a slow serial line cannot carry, and keeps its heartbeat",
        async () => {
            const { take, xs, greetings } = autopilot()
            let bytes = 0
            const { to } = serialPeer(chunk => {
                bytes += chunk.length
                take(chunk)
            })
            const startMs = performance.now()
            const { fix, output } = await openVehicle({ mavlink: `${to}:9600` })
            for (let x = 1; x <= 75 || greetings() < 2; x++) {
                fix(201, { x })
                await sleep(20)
            }
            // A pseudo-terminal has no speed, so it shows all that a real port would have been given to send.
            const carried = ((performance.now() - startMs) / 1000) * (9600 / 10)
            expect(bytes).toBeLessThan(carried + 200)
            expect(xs().length).toBeGreaterThan(5)
            expect(output.problems).toContainEqual(
                expect.objectContaining({
                    code: "mavlink-dropping",
                    remedy: expect.stringContaining("baud rate"),
                }),
            )
        },
    )

    test.skipIf(isWindows)("gives up a serial port that takes no more bytes", async () => {
        const terminal = new PseudoTerminal()
        onTestFinished(() => terminal.close())
        const { fix, log } = await openVehicle({ nmea: `${terminal.path}:4000000` })
        await soon(() => {
            for (let i = 0; i < 10; i++) fix(201)
            expect(log.lines.join()).toContain("it stopped taking data")
        })
    })

    test("gives up a bridge that stops reading, though the system would take more", async () => {
        const { take, xs, greetings } = bridge()
        const { to, sockets } = await webSocketPeer(take)
        const { fix, log } = await openVehicle({ ros: to })
        await soon(() => expect(greetings()).toBe(1))
        sockets[0].pause()
        fix(201, { x: 1 })
        await soon(() => expect(greetings()).toBe(2))
        expect(log.lines[1]).toContain("it stopped taking data")
        fix(201, { x: 2 })
        await sleep(1000)
        expect([xs(), sockets.length]).toEqual([[2], 2])
    })

    test.skipIf(process.platform !== "linux")("discards what TCP could not deliver", async () => {
        let bytes = 0
        const { to, sockets } = await tcpPeer(chunk => (bytes += chunk.length))
        const { fix, log, codes } = await openVehicle({ nmea: to })
        await soon(() => expect(sockets).toHaveLength(1))
        sockets[0].pause()
        // More than the peer's system takes unread, and less than this end's would keep.
        const count = 4000
        for (let i = 0; i < count; i++) {
            fix(201)
            await breathe()
        }
        await soon(() => expect(log.lines.join()).toContain("it stopped taking data"))
        expect(codes()).not.toContain("nmea-dropping")
        sockets[0].resume()
        await soon(() => expect([sockets[0].destroyed, sockets.length]).toEqual([true, 2]))
        expect(bytes).toBeLessThan(count * 100)
    })
})

import { spawn } from "node:child_process"
import { once } from "node:events"
import { connect } from "node:net"
import { createInterface } from "node:readline"
import { setTimeout as sleep } from "node:timers/promises"
import { describe, expect, onTestFinished, test } from "vitest"
import { findProgram, lacksProgram } from "../../../support/environment.js"
import { eventually, takePort } from "../../../support/serving.js"
import { HANGAR, openVehicle, ORIGIN, udpPeer } from "../../../support/vehicle.js"

/** A gpsd of this test's own, on loopback, and the reports of position that it gives a client. */
async function startGpsd() {
    const [feed, { port, release }] = [await udpPeer(() => {}), await takePort()]
    await Promise.all([feed.stop(), release()])
    // Without a key of its own, it would write into the shared memory of the computer's gpsd.
    const env = { ...process.env, GPSD_SHM_KEY: "0x75776274" }
    const child = spawn(findProgram("gpsd"), ["-N", "-n", "-b", "-S", String(port), feed.to], {
        env,
        stdio: "ignore",
    })
    onTestFinished(async () => void (child.kill() && (await once(child, "exit"))))
    const client = await eventually(async () => {
        const socket = connect(port, "127.0.0.1")
        await once(socket, "connect")
        return socket
    })
    onTestFinished(() => void client.destroy())
    const reports = []
    createInterface(client).on("line", line => reports.push(JSON.parse(line)))
    client.write('?WATCH={"enable":true,"json":true}\n')
    return {
        to: feed.to,
        positions: () => reports.filter(report => report.class === "TPV" && report.mode === 3),
    }
}

describe.skipIf(lacksProgram("gpsd"))("gpsd", () => {
    test("reads the place to the centimetre, the time and the motion, from three anchors at 50 fixes a second", async () => {
        const { to, positions } = await startGpsd()
        const times = []
        const { fix, output } = await openVehicle(
            { nmea: to },
            { ...HANGAR, origin: { ...ORIGIN, heading: 30 } },
        )
        const publish = output.publish.bind(output)
        output.publish = message => {
            times.push(new Date(Math.round(message.unixS * 1000)).toISOString())
            publish(message)
        }
        for (let i = 0; i < 1000 && positions().length < 30; i++) {
            fix(201, { x: 10, y: 4, z: 1.5, velocity: [0, 2, 0], anchors: 3 })
            await sleep(20)
        }
        await eventually(() =>
            expect(
                positions()
                    .slice(-20)
                    .map(({ time }) => time),
            ).toEqual(times.slice(-20)),
        )
        // As in test/host/location/geodesy.test.ts. Seven decimals allow 6 mm.
        expect(positions().at(-1)).toMatchObject({
            lat: expect.closeTo(43.260886175406, 7),
            lon: expect.closeTo(-79.919068710305, 7),
            altMSL: expect.closeTo(101.5, 3),
            speed: expect.closeTo(2, 2),
            track: expect.closeTo(30, 1),
        })
    })
})

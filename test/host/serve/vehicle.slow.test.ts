// `uwb serve` with the outputs to vehicles, as it is run.
import { spawn } from "node:child_process"
import { once } from "node:events"
import { symlinkSync, writeFileSync } from "node:fs"
import { join } from "node:path"
import { describe, expect, onTestFinished, test, vi } from "vitest"
import { serve } from "../../../host/serve/serve.js"
import { scratchFolder, UWB, uwb } from "../../support/environment.js"
import { collectingLog, eventually } from "../../support/serving.js"
import {
    HANGAR,
    mavlinkReader,
    ORIGIN,
    serialPeer,
    tcpPeer,
    udpPeer,
    webSocketPeer,
} from "../../support/vehicle.js"

function writeSite(site, path = join(scratchFolder(), "site.json")) {
    writeFileSync(path, JSON.stringify(site))
    return path
}

test("an emulated tag reaches all three outputs, which take an edit of the origin and end with the command", async () => {
    const { take, all } = mavlinkReader()
    const poses = []
    let sentences = ""
    const flags = {
        "--mavlink": (await udpPeer(take)).to,
        "--nmea": (await tcpPeer(bytes => (sentences += bytes))).to,
        "--ros": (await webSocketPeer(text => poses.push(JSON.parse(text).msg?.pose.pose.position))).to,
        "--vehicle": "201",
        "--channel-model": "ideal",
        "--http-port": "0",
    }
    const sitePath = writeSite(HANGAR)
    const child = spawn(process.execPath, [
        ...UWB,
        "serve",
        sitePath,
        "--emulate",
        ...Object.entries(flags).flat(),
    ])
    onTestFinished(() => void child.kill("SIGKILL"))
    const near = (x, y, z) => ({ x: expect.closeTo(x, 1), y: expect.closeTo(y, 1), z })

    await eventually(() => {
        expect(all("VISION_POSITION_ESTIMATE").at(-1)).toMatchObject(near(3.875, 2.125, -1))
        expect(poses.at(-1)).toEqual(near(2.125, 3.875, 1))
        expect(sentences).toMatch(/GGA,[\d.]+,4315\.656\d+,N,07955\.150\d+,W,.*,101\.000,M/)
    })
    writeSite({ ...HANGAR, origin: { ...ORIGIN, altitude: 50, heading: 180 } }, sitePath)
    await eventually(() => {
        expect(all("VISION_POSITION_ESTIMATE").at(-1)).toMatchObject(near(-3.875, -2.125, -1))
        expect(sentences).toMatch(/GGA,[\d.]+,4315\.651\d+,N,07955\.153\d+,W,.*,51\.000,M/)
    })
    child.kill("SIGINT")
    expect((await once(child, "close"))[0]).toBe(0)
})

test("a bad address ends the command with status 2", () => {
    expect(uwb(["serve", writeSite(HANGAR), "--port", "none", "--mavlink", "udp://127.0.0.1"])).toMatchObject(
        {
            status: 2,
            stderr: expect.stringMatching(/^uwb: --mavlink: .*udp:\/\/HOST:PORT.*\n$/),
        },
    )
})

describe.skipIf(process.platform === "win32")("the search for boards", () => {
    /** Two ports that look like boards. The first is the vehicle's, which is named by a link. */
    async function serveBeside({ isLinked }) {
        const got = { vehicle: [], board: [] }
        const [vehicle, board] = Object.values(got).map(chunks => serialPeer(bytes => chunks.push(bytes)))
        vi.stubEnv("UWB_PORTS", `${vehicle.terminal.path},${board.terminal.path}`)
        onTestFinished(() => void vi.unstubAllEnvs())
        const mavlink = join(scratchFolder(), "by-id")
        const link = () => symlinkSync(vehicle.terminal.path, mavlink)
        if (isLinked) link()
        const log = collectingLog()
        const serving = await serve(writeSite(HANGAR), { httpPort: 0, mavlink }, log)
        const running = serving.run()
        onTestFinished(async () => {
            serving.stop()
            await running
        })
        return { got, link, log }
    }

    test("leaves an output's serial port alone, by whatever name", async () => {
        const { got } = await serveBeside({ isLinked: true })
        const { take, all } = mavlinkReader()
        await eventually(() => expect(Math.min(got.board.length, got.vehicle.length)).toBeGreaterThan(1))
        const bytes = Buffer.concat(got.vehicle)
        take(bytes)
        // A heartbeat has 21 bytes, and nothing else has come.
        await eventually(() => expect(all("HEARTBEAT")).toHaveLength(bytes.length / 21))
    })

    test("lets go of the port when its link appears late", async () => {
        const { got, link, log } = await serveBeside({ isLinked: false })
        await eventually(() => expect(got.vehicle).not.toEqual([]))
        link()
        await eventually(() => expect(log.lines.join()).toContain("MAVLink: sending to"))
        expect(log.lines.join()).not.toContain("was unplugged")
    })
})

// How soon fixes are back after a gateway, the broker or the server is killed and started again. The boards are
// emulated in this process, and the time runs from the start of the new process to a fix with every anchor.
import { writeFileSync } from "node:fs"
import { join } from "node:path"
import { createInterface } from "node:readline"
import { setTimeout as sleep } from "node:timers/promises"
import { BoardTerminals } from "../../host/emulator/terminals.js"
import type { FixMessage } from "../../host/server/outputs/api.js"
import { parseSite } from "../../host/site/load.js"
import type { Site } from "../../host/site/site.js"
import { formatTable } from "../../host/text/table.js"
import { warn } from "../../host/text/terminal.js"
import { freePort, type Mosquitto } from "../../test/support/mosquitto.js"
import { SITE_KEY, timeUntil, UwbProcess } from "./gateway-processes.js"

const TARGET_S = 5
/** Too short for anyone to notice the silence, and long enough for all. */
const OUTAGES_S = [0.2, 4]
const CORNERS = [
    [0, 0],
    [8, 0],
    [8, 6],
    [0, 6],
]

/** Anchors 1 and 2 have cables to one gateway, and 3 and 4 reach the other over WiFi. */
function room(port: number): Site {
    return parseSite({
        version: 2,
        mode: "twr-broadcast",
        radio: "fast",
        rateHz: 5,
        server: { host: "127.0.0.1", port },
        anchors: CORNERS.map(([x, y], i) => ({
            id: i + 1,
            position: [x, y, 2.5],
            uplink: i < 2 ? "serial" : "wifi",
        })),
        tags: [{ id: 201, height: 1, emulate: { position: [2, 4, 1] } }],
    })
}

export async function measureRestarts(broker: Mosquitto, folder: string): Promise<boolean> {
    const site = room(await freePort())
    const sitePath = join(folder, "restarts.json")
    writeFileSync(sitePath, JSON.stringify(site))
    const boards = await BoardTerminals.start(site, {
        seed: 1,
        channelModel: "ideal",
        siteKey: SITE_KEY,
        onCrash: ({ message }) => warn(message),
    })
    /** When the newest fix with every anchor was measured. */
    let wholeUnixS = -Infinity
    const takeFix = (line: string): void => {
        const { anchors, unixS } = JSON.parse(line) as FixMessage
        if (anchors === CORNERS.length) wholeUnixS = unixS
    }
    const gateway = (...flags: string[]): UwbProcess =>
        new UwbProcess(["gateway", sitePath, "--mqtt", broker.url, ...flags])
    const wired = gateway(
        "--name",
        "wired",
        "--listen",
        "127.0.0.1:0",
        ...[1, 2].flatMap(id => ["--port", boards.paths.get(id)!]),
    )
    const wireless = gateway("--name", "wireless", "--listen", "127.0.0.1", "--port", "none")
    const server = new UwbProcess(
        [
            "serve",
            sitePath,
            "--gateways",
            broker.url,
            ..."--port none --listen 127.0.0.1:0 --http-port 0 --jsonl".split(" "),
        ],
        stdout => createInterface(stdout).on("line", takeFix),
    )
    const untilFix = (): Promise<number> => {
        const startUnixS = Date.now() / 1000
        return timeUntil("a fix with every anchor", () => wholeUnixS > startUnixS)
    }
    const victims = {
        "A gateway with cables": wired,
        "A gateway with WiFi": wireless,
        "The broker": broker,
        "The server": server,
    }
    const rows = [["Killed", ...OUTAGES_S.map(seconds => `Away for ${seconds} s`), "Its CPU time", "Target"]]
    let allMet = true
    try {
        for (const each of [wired, wireless, server]) each.start()
        await untilFix()
        for (const [name, victim] of Object.entries(victims)) {
            const timesS: number[] = []
            for (const outageS of OUTAGES_S) {
                await victim.kill()
                await sleep(outageS * 1000)
                timesS.push((await Promise.all([untilFix(), victim.start()]))[0])
            }
            const met = Math.max(...timesS) <= TARGET_S
            allMet &&= met
            const cpu = victim instanceof UwbProcess ? `${victim.usage.cpuS.toFixed(1)} s` : "-"
            rows.push([
                name,
                ...timesS.map(seconds => `${seconds.toFixed(1)} s`),
                cpu,
                met ? "met" : "MISSED",
            ])
        }
    } finally {
        await Promise.all([wired, wireless, server].map(each => each.kill()))
        await boards.stop()
    }
    console.log(
        `Gateways: from starting a killed process again until fixes are back, with emulated boards. Target: ${TARGET_S} s.`,
    )
    console.log(formatTable(rows))
    return allMet
}

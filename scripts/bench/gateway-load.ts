// Four times a full site's load through two gateways. The records are those of the server's bench: a process sends
// them to the gateways over TCP, as anchors on WiFi do, and reads the fixes from the server's stream.
import { fork } from "node:child_process"
import { once } from "node:events"
import { writeFileSync } from "node:fs"
import { join } from "node:path"
import { setTimeout as sleep } from "node:timers/promises"
import { RealRig } from "../../host/rig/real.js"
import { HttpOutput } from "../../host/server/outputs/http.js"
import { Outputs } from "../../host/server/outputs/outputs.js"
import type { Site } from "../../host/site/site.js"
import { formatTable } from "../../host/text/table.js"
import { note, warn } from "../../host/text/terminal.js"
import { freePort, type Mosquitto } from "../../test/support/mosquitto.js"
import { SITE_KEY, timeUntil, UwbProcess } from "./gateway-processes.js"
import type { Load, Outcome } from "./server-load.js"
import { crowdedOffice } from "./server.js"

const FIXES_PER_SECOND = 2000
const WARM_UP_S = 6
const SECONDS = 15

interface Result extends Outcome {
    lostRecords: number
    serverShare: number
    /** Of the busier gateway. */
    gatewayShare: number
    gatewayMib: number
}

const cpuS = ({ user, system } = process.cpuUsage()): number => (user + system) / 1e6

async function measure(mode: Site["mode"], broker: Mosquitto, folder: string): Promise<Result> {
    const site = crowdedOffice(mode)
    const sitePath = join(folder, "load.json")
    writeFileSync(sitePath, JSON.stringify(site))
    const ports = [await freePort(), await freePort()]
    const gateways = ports.map(
        port =>
            new UwbProcess([
                "gateway",
                sitePath,
                "--mqtt",
                broker.url,
                "--port",
                "none",
                "--listen",
                `127.0.0.1:${port}`,
            ]),
    )
    const listen = { host: "127.0.0.1", port: 0 }
    const rig = new RealRig(site, sitePath, { ports: [], listen, siteKey: SITE_KEY, gateways: broker.url })
    const outputs = await Outputs.open(rig, [new HttpOutput(listen, { note, warn })])
    const child = fork(new URL("server-load.ts", import.meta.url), { serialization: "advanced" })
    const failed = once(child, "exit").then(([code]) =>
        Promise.reject(new Error(`the load ended with ${code}`)),
    )
    const done = Promise.race([once(child, "message"), failed]) as Promise<[Outcome]>
    done.catch(() => {})
    try {
        for (const gateway of gateways) gateway.start()
        await rig.start(0)
        await timeUntil("both gateways", () => rig.gateways!.health().length === gateways.length)
        const load: Load = {
            site,
            schedule: rig.schedule,
            siteKey: SITE_KEY,
            ports,
            streamUrl: `${outputs.urls[0].replace("http", "ws")}api/stream`,
            fixesPerSecond: FIXES_PER_SECOND,
            warmUpS: WARM_UP_S,
            seconds: SECONDS,
        }
        child.send(load)
        await Promise.race([once(rig.server, "hello"), done])
        await sleep(WARM_UP_S * 1000)
        const [serverS, before] = [cpuS(), gateways.map(({ usage }) => usage.cpuS)]
        const [outcome] = await done
        return {
            ...outcome,
            lostRecords: rig.gateways!.health().reduce((sum, { lostRecords }) => sum + lostRecords, 0),
            serverShare: (cpuS() - serverS) / SECONDS,
            gatewayShare: Math.max(...gateways.map(({ usage }, i) => usage.cpuS - before[i])) / SECONDS,
            gatewayMib: Math.max(...gateways.map(({ usage }) => usage.mib)),
        }
    } finally {
        child.kill()
        await Promise.all(gateways.map(gateway => gateway.kill()))
        await rig.close()
        await outputs.close()
    }
}

export async function measureLoad(broker: Mosquitto, folder: string): Promise<boolean> {
    const rows = [
        [
            "Mode",
            "Fixes",
            "Lost",
            "Lost records",
            "p50 ms",
            "p99 ms",
            "Server CPU",
            "Gateway CPU",
            "Gateway MiB",
            "Target",
        ],
    ]
    const percent = (share: number): string => `${(100 * share).toFixed(0)} %`
    let allMet = true
    for (const mode of ["twr", "tdoa"] as const) {
        const result = await measure(mode, broker, folder)
        const { sent, received, lostRecords } = result
        const met = received === sent && lostRecords === 0
        allMet &&= met
        rows.push([
            mode,
            ...[sent, sent - received, lostRecords].map(String),
            ...[result.p50Ms, result.p99Ms].map(ms => ms.toFixed(1)),
            ...[result.serverShare, result.gatewayShare].map(percent),
            result.gatewayMib.toFixed(0),
            met ? "met" : "MISSED",
        ])
    }
    console.log(
        `Gateways: ${FIXES_PER_SECOND} eight-anchor fixes a second of synthetic records, through two gateways and mosquitto.\n` +
            "Target: none lost. A fix without all its anchors counts as lost.",
    )
    console.log(formatTable(rows))
    return allMet
}

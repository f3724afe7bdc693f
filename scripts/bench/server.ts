// The live server under ten times a full site's load: records from a second process over loopback TCP, and
// fixes back to it on the WebSocket stream. The records are synthetic: 500 standing tags, located in 3D.
import { fork } from "node:child_process"
import { once } from "node:events"
import { mkdtempSync, rmSync } from "node:fs"
import { tmpdir } from "node:os"
import { join } from "node:path"
import { setTimeout as sleep } from "node:timers/promises"
import { Random } from "../../host/emulator/random.js"
import { RealRig } from "../../host/rig/real.js"
import { HttpOutput } from "../../host/server/outputs/http.js"
import { Outputs } from "../../host/server/outputs/outputs.js"
import { RecordingOutput } from "../../host/server/outputs/recording.js"
import { loadSite, parseSite } from "../../host/site/load.js"
import type { Site } from "../../host/site/site.js"
import { formatTable } from "../../host/text/table.js"
import { note, warn } from "../../host/text/terminal.js"
import { liveMib } from "./memory.js"
import { OFFICE_PATH } from "./office.js"
import type { Load, Outcome } from "./server-load.js"

const FIXES_PER_SECOND = 5000
const TAGS = 500
const WARM_UP_S = 6
const SECONDS = 15
const P99_TARGET_MS = 20
/** A leak of a hundred bytes a fix would be three times this. */
const LEVEL_MIB = 2.5
const CASES = [
    ["twr", false],
    ["twr", true],
    ["tdoa", false],
    ["tdoa", true],
] as const
const SITE_KEY = "the key of the bench"

export function crowdedOffice(mode: Site["mode"]): Site {
    const { anchors, sync } = loadSite(OFFICE_PATH)
    const random = new Random(1)
    const tags = Array.from({ length: TAGS }, (_, i) => ({
        id: 1000 + i,
        position: [random.between(0.5, 7), random.between(0.5, 10), random.between(0.3, 1.8)],
    }))
    const periods = mode === "tdoa" ? { syncPeriodMs: 53 } : {}
    return parseSite({ mode, radio: "fast", uplink: "wifi", anchors, sync, tags, ...periods })
}

async function measure(
    mode: Site["mode"],
    isRecorded: boolean,
): Promise<Outcome & { cpuShare: number; grownMib: number }> {
    const site = crowdedOffice(mode)
    const listen = { host: "127.0.0.1", port: 0 }
    const rig = new RealRig(site, "bench", { ports: [], listen, siteKey: SITE_KEY })
    const path = mkdtempSync(join(tmpdir(), "uwb-bench-"))
    const recording = isRecorded ? [new RecordingOutput({ path }, { note, warn })] : []
    const outputs = await Outputs.open(rig, [new HttpOutput(listen, { note, warn }), ...recording])
    await rig.start(0)
    const child = fork(new URL("server-load.ts", import.meta.url), { serialization: "advanced" })
    try {
        const load: Load = {
            site,
            schedule: rig.schedule,
            siteKey: SITE_KEY,
            ports: [rig.listeningPort!],
            streamUrl: `${outputs.urls[0].replace("http", "ws")}api/stream`,
            fixesPerSecond: FIXES_PER_SECOND,
            warmUpS: WARM_UP_S,
            seconds: SECONDS,
        }
        const failed = once(child, "exit").then(([code]) =>
            Promise.reject(new Error(`the load ended with ${code}`)),
        )
        const done = Promise.race([once(child, "message"), failed])
        child.send(load)
        await Promise.race([once(rig.server, "hello"), done])
        await sleep((WARM_UP_S - 1) * 1000)
        const beforeMib = liveMib()
        await sleep(1000)
        const cpuBefore = process.cpuUsage()
        const [outcome] = (await done) as [Outcome]
        const { user, system } = process.cpuUsage(cpuBefore)
        return { ...outcome, cpuShare: (user + system) / 1e6 / SECONDS, grownMib: liveMib() - beforeMib }
    } finally {
        child.kill()
        await rig.close()
        await outputs.close()
        rmSync(path, { recursive: true })
    }
}

export async function run(): Promise<boolean> {
    const rows = [["Mode", "Recording", "Fixes", "Lost", "p50 ms", "p99 ms", "Memory MiB", "CPU", "Target"]]
    let allMet = true
    for (const [mode, isRecorded] of CASES) {
        const { sent, received, p50Ms, p99Ms, grownMib, cpuShare } = await measure(mode, isRecorded)
        const met = received === sent && p99Ms < P99_TARGET_MS && grownMib < LEVEL_MIB
        allMet &&= met
        rows.push([
            mode,
            isRecorded ? "folder" : "none",
            String(sent),
            String(sent - received),
            p50Ms.toFixed(1),
            p99Ms.toFixed(1),
            `${grownMib < 0 ? "" : "+"}${grownMib.toFixed(1)}`,
            `${(100 * cpuShare).toFixed(0)} %`,
            met ? "met" : "MISSED",
        ])
    }
    console.log(
        `Server: ${FIXES_PER_SECOND} eight-anchor fixes a second of synthetic records, from TCP to the WebSocket stream.\n` +
            `Target: none lost, level memory, and under ${P99_TARGET_MS} ms at p99 from a fix's last record.`,
    )
    console.log(formatTable(rows))
    return allMet
}

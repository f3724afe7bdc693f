// A day of synthetic records, as fast as the server takes them. It records to a bounded folder, and clients come and go.
import { once } from "node:events"
import { mkdtempSync, readdirSync, rmSync, statSync } from "node:fs"
import { get } from "node:http"
import { tmpdir } from "node:os"
import { join } from "node:path"
import { setImmediate as nextTurn } from "node:timers/promises"
import { WebSocket } from "ws"
import { HttpOutput } from "../../host/server/outputs/http.js"
import { Outputs } from "../../host/server/outputs/outputs.js"
import { RecordingOutput } from "../../host/server/outputs/recording.js"
import { LocationServer } from "../../host/server/server.js"
import { loadSite, parseSite } from "../../host/site/load.js"
import { planSchedule } from "../../host/site/schedule.js"
import type { Site } from "../../host/site/site.js"
import { formatTable } from "../../host/text/table.js"
import { SyntheticSite } from "../../test/support/synthetic.js"
import { liveMib } from "./memory.js"
import { OFFICE_PATH } from "./office.js"

const HOUR_S = 3600
const HOURS = 24
/** By then every code path has run, and every cache is full. */
const WARM_UP_HOURS = 4
const VISIT_PERIOD_S = 120
const STAYING_CLIENTS = 3
const ROUTES = ["api/tags", "api/nodes", "api/zones", "metrics"]
/** What a leak of 2 kB for each client would come to. */
export const LEVEL_MIB = 1.2

export interface Day {
    fixes: number
    /** What the clients got on the stream. */
    messages: number
    /** From the lowest in the three hours after the warm-up to the lowest in the last three. */
    grownMib: number
    /** The most that the folder was seen to hold, and what it holds at the end. */
    mostBytes: number
    lastBytes: number
    files: number
    warnings: string[]
}

export function siteOf(mode: Site["mode"], tags: number, rateHz: number, anchors = 8): Site {
    const half = [
        [0, 0],
        [4, 0],
        [4, 11],
        [0, 11],
    ]
    return parseSite({
        mode,
        radio: "fast",
        rangeBias: false,
        rateHz,
        anchors: loadSite(OFFICE_PATH)
            .anchors.slice(0, anchors)
            .map(({ id, position }) => ({ id, position })),
        sync: mode === "tdoa" ? { id: 100, position: [4, 5, 2] } : undefined,
        tags: Array.from({ length: tags }, (_, i) => ({
            id: 1000 + i,
            height: 1,
            emulate: { position: [1 + (i % 6), 1 + (i % 9), 1] },
        })),
        zones: [{ name: "West", polygon: half }],
    })
}

function bytesIn(folder: string): number {
    const sizeOf = (name: string): number =>
        statSync(join(folder, name), { throwIfNoEntry: false })?.size ?? 0
    return readdirSync(folder).reduce((sum, name) => sum + sizeOf(name), 0)
}

export async function runDay(site: Site, keepBytes: number): Promise<Day> {
    const path = mkdtempSync(join(tmpdir(), "uwb-day-"))
    const server = new LocationServer(site, planSchedule(site, 1))
    const warnings: string[] = []
    const log = { note: () => undefined, warn: (message: string) => void warnings.push(message) }
    const [realNow, epochMs] = [Date.now, Date.now()]
    Date.now = () => Math.round(epochMs + 1000 * Math.max(0, server.nowS))
    const list = [
        new HttpOutput({ host: "127.0.0.1", port: 0 }, log),
        new RecordingOutput({ path, keepBytes }, log),
    ]
    const outputs = await Outputs.open({ server, emulated: false, epochMs }, list)
    const [url] = outputs.urls
    const clients: WebSocket[] = []
    const hourlyMib: number[] = []
    const names = new Set<string>()
    let [second, visits, messages, mostBytes] = [0, 0, 0, 0]

    /** One client comes, and the oldest goes: in turn with a goodbye, and without. */
    const visit = async (): Promise<void> => {
        const client = new WebSocket(`${url}api/stream?messages=fixes,zones`).on("message", () => messages++)
        await once(client, "open")
        if (clients.push(client) > STAYING_CLIENTS) clients.shift()![visits % 2 ? "close" : "terminate"]()
        const [response] = await once(
            get(url + ROUTES[visits++ % ROUTES.length], { agent: false }),
            "response",
        )
        await once(response.resume(), "end")
        mostBytes = Math.max(mostBytes, bytesIn(path))
        for (const name of readdirSync(path)) names.add(name)
    }

    try {
        const world = new SyntheticSite(site, server.schedule, 0.05)
        for (const { timeS, node, bytes } of world.run(HOURS * HOUR_S)) {
            server.accept(bytes, timeS, `port ${node}`)
            if (timeS < second + 1) continue
            second++
            outputs.refresh()
            await nextTurn()
            if (second % VISIT_PERIOD_S === 0) await visit()
            if (second % HOUR_S === HOUR_S / 2) hourlyMib.push(liveMib())
        }
        await outputs.close()
        const early = hourlyMib.slice(WARM_UP_HOURS, WARM_UP_HOURS + 3)
        const grownMib = Math.min(...hourlyMib.slice(-3)) - Math.min(...early)
        const lastBytes = bytesIn(path)
        return { fixes: outputs.fixes, messages, grownMib, mostBytes, lastBytes, files: names.size, warnings }
    } finally {
        Date.now = realNow
        for (const client of clients) client.terminate()
        rmSync(path, { recursive: true })
    }
}

/** `UWB_DAY_HZ=10` is a full site, and takes hours. */
export async function run(): Promise<boolean> {
    const rateHz = Number(process.env.UWB_DAY_HZ ?? 0.1)
    const keepBytes = 1e9 * rateHz
    const site = siteOf(rateHz > 1 ? "tdoa" : "twr", 50, rateHz)
    const { fixes, grownMib, mostBytes, files, warnings } = await runDay(site, keepBytes)
    const met = grownMib < LEVEL_MIB && mostBytes <= keepBytes && !warnings.length
    console.log(
        `A day of synthetic records from 50 tags at ${rateHz} Hz, recorded to a folder, with clients coming and going.`,
    )
    console.log(
        formatTable([
            ["Fixes", "Memory MiB", "Files", "Folder MB", "Bound MB", "Target"],
            [
                fixes,
                grownMib.toFixed(1),
                files,
                (mostBytes / 1e6).toFixed(1),
                keepBytes / 1e6,
                met ? "met" : "MISSED",
            ].map(String),
        ]),
    )
    for (const warning of warnings) console.log(warning)
    return met
}

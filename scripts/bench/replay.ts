// Seeks in a recording of a full site, as a single file and as a folder. The records are synthetic.
import { mkdtempSync, rmSync } from "node:fs"
import { tmpdir } from "node:os"
import { join } from "node:path"
import { setImmediate as nextTurn } from "node:timers/promises"
import { Player } from "../../host/serve/replay/player.js"
import { FolderRecorder } from "../../host/server/recording/folder-recorder.js"
import { Recorder } from "../../host/server/recording/recorder.js"
import { LocationServer } from "../../host/server/server.js"
import { planSchedule } from "../../host/site/schedule.js"
import { formatTable } from "../../host/text/table.js"
import { note, warn } from "../../host/text/terminal.js"
import { SyntheticSite } from "../../test/support/synthetic.js"
import { siteOf } from "./day.js"

const SECONDS = 120
/** Shares of the recording, to and fro. */
const SEEKS = [0.9, 0.1, 0.7, 0.3, 0.99, 0.5, 0.2]
const TARGET_MS = 1000

async function record(file: string, folder: string): Promise<void> {
    const site = siteOf("tdoa", 50, 10)
    const server = new LocationServer(site, planSchedule(site, 1))
    const recorders = [
        await Recorder.open(server, { path: file }, { note, warn }),
        await FolderRecorder.open(server, { path: folder }, { note, warn }),
    ]
    let count = 0
    for (const { timeS, node, bytes } of new SyntheticSite(site, server.schedule, 0.05).run(SECONDS)) {
        server.accept(bytes, timeS, `port ${node}`)
        if (++count % 200 === 0) await nextTurn()
    }
    for (const recorder of recorders) await recorder.close()
}

/** The median processor time. */
async function seekMs(path: string): Promise<number> {
    const player = await Player.open(path, {})
    const timesMs = []
    for (const share of SEEKS) {
        const before = process.cpuUsage()
        await player.obey({ positionS: share * SECONDS })
        const { user, system } = process.cpuUsage(before)
        timesMs.push((user + system) / 1000)
    }
    await player.close()
    return timesMs.sort((a, b) => a - b)[timesMs.length >> 1]
}

export async function run(): Promise<boolean> {
    const folder = mkdtempSync(join(tmpdir(), "uwb-bench-"))
    const paths = { file: join(folder, "run.mcap"), folder }
    const rows = [["Recording", "Seek ms", "Target"]]
    try {
        await record(paths.file, paths.folder)
        for (const [name, path] of Object.entries(paths)) {
            const ms = await seekMs(path)
            rows.push([name, ms.toFixed(0), ms < TARGET_MS ? "met" : "MISSED"])
        }
    } finally {
        rmSync(folder, { recursive: true })
    }
    console.log(`Replay: the processor time of a seek among 50 tags at 10 Hz. Target: under ${TARGET_MS} ms.`)
    console.log(formatTable(rows))
    return rows.every(row => row[2] !== "MISSED")
}

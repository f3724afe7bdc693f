// `npm run timing`: measures the work times of version 2 sites on the images, and writes them into the source.
// With the names of gaps as arguments, it measures only those.
import { fork } from "node:child_process"
import { once } from "node:events"
import { writeFileSync } from "node:fs"
import { join } from "node:path"
import { format, resolveConfig } from "prettier"
import { loadVm } from "../../host/emulator/board/vm.js"
import { loadImages } from "../../host/images/images.js"
import { packageRoot } from "../../host/package-root.js"
import type { WorkTimes } from "../../host/site/timing/gaps.js"
import { WORK_TIMES_US } from "../../host/site/timing/work-times.js"
import { measure } from "./measure.js"
import type { Frames, GapName, Room } from "./trials.js"

const PATH = join(packageRoot, "host/site/timing/work-times.ts")
const GAPS = Object.keys(WORK_TIMES_US.tight.long) as GapName[]

/** Each column is measured by a process of its own. */
async function column(room: Room, frames: Frames): Promise<WorkTimes> {
    const worker = fork(new URL(import.meta.url), [room, frames, ...process.argv.slice(2)])
    const failed = once(worker, "close").then(() => Promise.reject(new Error("Nothing was written.")))
    failed.catch(() => {})
    return (await Promise.race([once(worker, "message"), failed]))[0]
}

async function columns(room: Room): Promise<Record<Frames, WorkTimes>> {
    const [long, short] = await Promise.all([column(room, "long"), column(room, "short")])
    return { long, short }
}

if (process.send) {
    // When one column fails, the others are of no use.
    process.once("disconnect", () => process.exit())
    const [room, frames, ...named] = process.argv.slice(2) as [Room, Frames, ...GapName[]]
    process.send(await measure(room, frames, named.length ? named : GAPS, console.log), () =>
        process.disconnect(),
    )
} else {
    const unknown = process.argv.slice(2).find(name => !GAPS.includes(name as GapName))
    if (unknown) throw new Error(`There is no gap "${unknown}". The gaps are ${GAPS.join(", ")}.`)
    await Promise.all([loadVm(), loadImages()])
    const [tight, roomy] = await Promise.all([columns("tight"), columns("roomy")])
    const text = `// Written by \`npm run timing\`. See version-2.ts.\n\nexport const WORK_TIMES_US = ${JSON.stringify({ tight, roomy }, null, 1)}`
    writeFileSync(PATH, await format(text, { ...(await resolveConfig(PATH)), filepath: PATH }))
}

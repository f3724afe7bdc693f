// Recordings of synthetic records, in which tag 201 tells the time: it takes 100 s from x = 1 to 6, and as long back.
import { Recorder } from "../../host/server/recording/recorder.js"
import { LocationServer } from "../../host/server/server.js"
import { parseSite } from "../../host/site/load.js"
import { planSchedule } from "../../host/site/schedule.js"
import { collectingLog, ROOM } from "./serving.js"
import { SyntheticSite } from "./synthetic.js"

export const WALKED = { ...ROOM, rangeBias: false }
export const EPOCH_S = Date.UTC(2026, 11, 21, 5, 59, 30) / 1000
export const xAt = timeS => 6 - Math.abs(((timeS / 20) % 10) - 5)

export function serverOf(value = WALKED) {
    const site = parseSite(value)
    return new LocationServer(site, planSchedule(site, 1))
}

/** Call it with the clock faked, which it keeps at the server's time. `each` is awaited at every whole second. */
export async function walk(server, seconds, { setClock, epochS = EPOCH_S, each }) {
    const world = new SyntheticSite(server.site, server.schedule, 0.03)
    let second = 0
    for (const { timeS, node, bytes } of world.run(seconds)) {
        setClock(1000 * (epochS + timeS))
        // As between two reads of a link.
        await (timeS >= second + 1 ? each(++second) : undefined)
        world.node(201).position[0] = xAt(timeS)
        server.accept(bytes, timeS, `port ${node}`)
    }
    server.flush()
}

/** Returns the live fixes. `changes` has other sites by the second at which the server takes them up. */
export async function recordWalk(path, seconds, { setClock, changes = {}, site = WALKED }) {
    const server = serverOf(structuredClone(site))
    const live = []
    server.on("fix", fix => live.push(fix))
    const recorder = await Recorder.open(server, { path, epochMs: () => 1000 * EPOCH_S }, collectingLog())
    const each = second => changes[second] && server.changeSite(parseSite(changes[second]), server.schedule)
    await walk(server, seconds, { setClock, each })
    await recorder.close()
    return live
}

// The second process of the server's bench: eight anchors on TCP, and a client of the stream of fixes.
// It times each fix from writing its last record to reading it back, on its own clock.
import { once } from "node:events"
import { connect, type Socket } from "node:net"
import { setTimeout as sleep } from "node:timers/promises"
import { WebSocket } from "ws"
import { quantile } from "../../host/report/errors.js"
import { modeOf } from "../../host/site/modes/modes.js"
import type { Schedule } from "../../host/site/schedule.js"
import type { Site } from "../../host/site/site.js"
import { framed, proofFor } from "../../test/support/records.js"
import { type SyntheticRecord, SyntheticSite } from "../../test/support/synthetic.js"

export interface Load {
    site: Site
    schedule: Schedule
    siteKey: string
    /** The anchors take them in turn. */
    ports: number[]
    streamUrl: string
    fixesPerSecond: number
    /** The rate rises over the first half of this, and nothing in it is timed. */
    warmUpS: number
    seconds: number
}

export interface Outcome {
    sent: number
    /** Fixes that came back with all eight anchors. */
    received: number
    p50Ms: number
    p99Ms: number
}

const BATCH_MS = 5
const NOISE_M = 0.05
/** Syncs come first, so that every blink can be placed. */
const QUIET_S = 0.3
const DRAIN_S = 0.5

async function join(load: Load, id: number, place: number): Promise<Socket> {
    const socket = connect({ host: "127.0.0.1", port: load.ports[place % load.ports.length], noDelay: true })
    // A dropped connection shows as lost fixes.
    socket.on("error", () => {})
    const [greeting] = (await once(socket, "data")) as [Buffer]
    socket.write(proofFor(greeting, id, load.siteKey))
    return socket
}

async function drive(load: Load): Promise<Outcome> {
    const { site, schedule, warmUpS } = load
    const world = new SyntheticSite(site, schedule, NOISE_M)
    const sockets = await Promise.all(site.anchors.map(({ id }, place) => join(load, id, place)))
    const stream = new WebSocket(load.streamUrl)
    await once(stream, "open")

    const zeroMs = performance.now()
    const nowS = (): number => (performance.now() - zeroMs) / 1000
    /** For each tag, when the last record of each fix that is still out was written. */
    const outstanding = new Map(site.tags.map(({ id }) => [id, [] as { writtenS: number }[]]))
    const latenciesMs: number[] = []
    let received = 0
    stream.on("message", message => {
        const { tag, anchors } = JSON.parse(String(message)) as { tag: number; anchors: number }
        const { writtenS } = outstanding.get(tag)!.shift() ?? { writtenS: NaN }
        if (anchors === site.anchors.length) received++
        if (writtenS > warmUpS) latenciesMs.push((nowS() - writtenS) * 1000)
    })

    const blinks = !modeOf(site).hasRounds
    const periodS = schedule.periodUs / 1e6 / world.node(site.sync!.id).rate
    const endS = warmUpS + load.seconds
    let records: SyntheticRecord[] = site.anchors.map(({ id }) => world.hello(id, 0))
    let [sent, syncs, fixS] = [0, 0, QUIET_S]
    let awaited = { writtenS: NaN }
    while (nowS() < endS + DRAIN_S) {
        const completed: (typeof awaited)[] = []
        for (const untilS = nowS(); ;) {
            const syncS = blinks ? syncs * periodS : Infinity
            if (Math.min(syncS, fixS) > untilS) break
            if (syncS <= fixS) {
                records.push(...world.frame(site.sync!.id, syncs++, syncS, 0))
                completed.push(awaited)
                awaited = { writtenS: NaN }
                continue
            }
            const { id } = site.tags[sent % site.tags.length]
            const turn = Math.floor(sent++ / site.tags.length)
            records.push(...(blinks ? world.frame(id, turn, fixS) : world.round(id, turn, fixS)))
            outstanding.get(id)!.push(awaited)
            fixS += 1 / (load.fixesPerSecond * Math.min(1, (2 * fixS) / warmUpS) ** 2)
            if (fixS > endS) fixS = Infinity
        }
        if (!blinks) {
            completed.push(awaited)
            awaited = { writtenS: NaN }
        }
        const batches = site.anchors.map(({ id }) =>
            framed(...records.filter(({ node }) => node === id).map(({ bytes }) => bytes)),
        )
        for (const fixes of completed) fixes.writtenS = nowS()
        batches.forEach((batch, i) => sockets[i].write(batch))
        records = []
        await sleep(BATCH_MS)
    }
    for (const socket of sockets) socket.destroy()
    stream.terminate()
    return { sent, received, p50Ms: quantile(latenciesMs, 0.5), p99Ms: quantile(latenciesMs, 0.99) }
}

process.once("message", async (load: Load) => process.send!(await drive(load), () => process.disconnect()))

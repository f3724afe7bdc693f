// A live server whose tags walk in circles, fed with synthetic records in real time. It costs far less than emulating them.
import { Random } from "../../host/emulator/random.js"
import { HttpOutput } from "../../host/server/outputs/http.js"
import { Outputs } from "../../host/server/outputs/outputs.js"
import { LocationServer } from "../../host/server/server.js"
import { planSchedule } from "../../host/site/schedule.js"
import type { Site } from "../../host/site/site.js"
import { note, warn } from "../../host/text/terminal.js"
import { SyntheticSite } from "../../test/support/synthetic.js"

const NOISE_M = 0.05
const BATCH_MS = 10
const SPEED_M_PER_S = 0.7

/** Each tag's circle lies round its `position`. */
export async function serveCrowd(site: Site): Promise<{ url: string; close(): Promise<void> }> {
    const server = new LocationServer(site, planSchedule(site, 1))
    const world = new SyntheticSite(structuredClone(site), server.schedule, NOISE_M)
    const http = new HttpOutput({ host: "127.0.0.1", port: 0 }, { note, warn })
    const outputs = await Outputs.open({ server, emulated: true, epochMs: Date.now() }, [http])
    const random = new Random(1, "crowd")
    const walks = site.tags.map(({ id, position }) => ({
        at: world.node(id).position,
        centre: position!,
        radiusM: random.between(0.6, 1.4),
        phase: random.between(0, 2 * Math.PI),
    }))

    const records = world.run(Infinity)
    const startMs = performance.now()
    let next = records.next()
    const timer = setInterval(() => {
        const nowS = (performance.now() - startMs) / 1000
        for (const { at, centre, radiusM, phase } of walks) {
            const angle = phase + (SPEED_M_PER_S * nowS) / radiusM
            at[0] = centre[0] + radiusM * Math.cos(angle)
            at[1] = centre[1] + radiusM * Math.sin(angle)
        }
        for (; !next.done && next.value.timeS <= nowS; next = records.next())
            server.accept(next.value.bytes, next.value.timeS, `port ${next.value.node}`)
    }, BATCH_MS)
    return { url: outputs.urls[0], close: () => (clearInterval(timer), outputs.close()) }
}

import { writeFileSync } from "node:fs"
import { join } from "node:path"
import { expect, onTestFinished, test } from "vitest"
import { EmulatedRig } from "../../../host/rig/emulated.js"
import { serve } from "../../../host/serve/serve.js"
import { replay } from "../../../host/server/recording/replay.js"
import { parseSite } from "../../../host/site/load.js"
import { scratchFolder } from "../../support/environment.js"
import { ask, collectingLog, eventually, openStream, ROOM } from "../../support/serving.js"

const SITE = { ...ROOM, version: 2, tags: ROOM.tags.slice(0, 1) }
const TRUE_X = 2.125
const shifted = nodes => nodes.map(({ id, position: [x, y, z] }) => ({ id, position: [x + 1, y, z] }))

test.each(["twr", "twr-broadcast", "tdoa"])(
    "emulated boards give fixes again at once when the server is told of another mode and layout: %s",
    async mode => {
        const site = parseSite({ ...SITE, mode, sync: { id: 100, position: [4, 3, 2] } })
        const rig = await EmulatedRig.create(site, { channelModel: "ideal" })
        onTestFinished(() => rig.close())
        await rig.start()
        const { schedule } = rig
        rig.changeSite({ ...site, mode: mode === "tdoa" ? "twr" : "tdoa" }, schedule)
        await rig.run(1)
        expect(rig.server.node(1).problems.map(({ code }) => code)).toContain("stale-settings")

        const fixes = []
        rig.server.on("fix", fix => fixes.push(fix))
        rig.changeSite({ ...site, anchors: shifted(site.anchors), sync: shifted([site.sync])[0] }, schedule)
        await rig.run(2)
        expect(fixes.length).toBeGreaterThanOrEqual(7)
        expect(fixes.at(-1).x).toBeCloseTo(TRUE_X + 1, 1)
        expect(rig.server.nodes().flatMap(({ problems }) => problems)).toEqual([])
        expect([rig.site.rangeBias, rig.installation.truePosition(1, 3)]).toEqual([false, [0, 0, 2.5]])
    },
)

test("uwb serve follows its file, and its recording replays exactly", async () => {
    const folder = scratchFolder()
    const [sitePath, record] = [join(folder, "site.json"), join(folder, "run.mcap")]
    const save = site => writeFileSync(sitePath, JSON.stringify(site))
    save(SITE)
    const log = collectingLog()
    const serving = await serve(sitePath, { emulate: true, channelModel: "ideal", httpPort: 0, record }, log)
    const running = serving.run()
    const finish = () => (serving.stop(), running)
    onTestFinished(finish)
    const { fixes } = await openStream(serving.url)
    const fixesAt = x => {
        fixes.length = 0
        return eventually(() => expect(fixes.at(-1)?.x).toBeCloseTo(x, 1))
    }
    await fixesAt(TRUE_X)

    save({ ...SITE, mode: "twr-broadcast", anchors: shifted(SITE.anchors) })
    await fixesAt(TRUE_X + 1)
    expect((await ask(serving.url, "/api/site")).json()).toMatchObject({ mode: "twr", revision: 1 })
    expect(log.lines.filter(line => line.includes("start uwb serve again"))).toHaveLength(1)

    writeFileSync(sitePath, "{")
    await eventually(() => expect(log.lines.join()).toContain("keeps the last good site"))
    await fixesAt(TRUE_X + 1)
    save(SITE)
    await fixesAt(TRUE_X)

    await finish()
    expect(await replay(record, { onFix() {} })).toMatchObject({ identical: true, damagedParts: 0 })
})

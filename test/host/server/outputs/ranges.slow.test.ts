import { expect, onTestFinished, test } from "vitest"
import { EmulatedRig } from "../../../../host/rig/emulated.js"
import { HttpOutput } from "../../../../host/server/outputs/http.js"
import { Outputs } from "../../../../host/server/outputs/outputs.js"
import { parseSite } from "../../../../host/site/load.js"
import { distanceTo, feederOf, HALL } from "../../../support/misplaced.js"
import { ask, collectingLog, openOutputs, openStream, eventually } from "../../../support/serving.js"

const get = async (url, route) => (await ask(url, `/api/${route}`)).json()

test.each([
    ["twr", true],
    ["twr-broadcast", true],
    ["tdoa", false],
    ["downlink-tdoa", false],
])("emulated boards in %s give each anchor's range, residual and signal", async (mode, isTwoWay) => {
    const anchors = HALL.anchors.map(({ id, position }) => ({ id, position }))
    const uplink = mode === "downlink-tdoa" ? "serial" : undefined
    const tags = [{ ...HALL.tags[0], uplink }]
    const site = parseSite({ ...HALL, version: 2, rangeBias: undefined, mode, anchors, tags })
    const rig = await EmulatedRig.create(site, { channelModel: "ideal" })
    const http = new HttpOutput({ host: "127.0.0.1", port: 0 }, collectingLog())
    const outputs = await Outputs.open(rig, [http], () => rig.start())
    onTestFinished(() => rig.close().then(() => outputs.close()))
    await rig.run(1.5)

    const [{ ranges, referenceAnchor, rangeOffsetM }] = (await get(outputs.urls[0], "tags")).tags
    expect(ranges).toMatchObject(
        anchors.map(({ id }) => ({
            anchor: id,
            rangeM: expect.closeTo(distanceTo(id), 1),
            residualM: expect.closeTo(0, 1),
            used: true,
            signalDbm: expect.toSatisfy(dbm => dbm > -100 && dbm < -50),
            differenceM: isTwoWay ? null : expect.closeTo(distanceTo(id) - distanceTo(8), 1),
        })),
    )
    expect([referenceAnchor, rangeOffsetM]).toEqual(isTwoWay ? [null, expect.closeTo(0, 1)] : [8, null])
})

test("a misplaced anchor is left out with its error, for the tag and among its own links, and no fix changes", async () => {
    const { url, server } = await openOutputs({ site: HALL })
    const { fixes } = await openStream(url)
    feederOf(server)(1)
    const { tags } = await get(url, "tags?tag=201")
    expect(tags.map(({ id }) => id)).toEqual([201])
    const door = {
        anchor: 2,
        rangeM: expect.closeTo(6, 1),
        residualM: expect.closeTo(2, 1),
        leftOut: "outlier",
    }
    expect(tags[0].ranges.filter(({ used }) => !used)).toMatchObject([door])
    expect(await get(url, "links?anchor=2")).toMatchObject({
        tags: [
            { tag: 201, ...door },
            { tag: 202, anchor: 2 },
        ],
        syncs: [],
    })
    expect((await get(url, "links")).tags).toHaveLength(16)
    await eventually(() => expect(fixes).toContainEqual(tags[0].fix))
    expect(tags[0].fix).not.toHaveProperty("ranges")
})

test("the links of syncs are listed from either end, until they have been quiet for a minute", async () => {
    const { url, server } = await openOutputs({ site: { ...HALL, mode: "tdoa" } })
    feederOf(server)(1)
    expect((await get(url, "links?anchor=3")).syncs).toMatchObject([
        { anchor: 3, sender: 100, signalDbm: expect.any(Number) },
    ])
    expect((await get(url, "links?anchor=100")).syncs.map(({ anchor }) => anchor)).toEqual([
        1, 2, 3, 4, 5, 6, 7, 8,
    ])
    server.tick(62)
    expect((await get(url, "links")).syncs).toEqual([])
})

test("ranges of an earlier layout are not given, and an id that is no number is refused", async () => {
    const { url, server, change } = await openOutputs({ site: HALL })
    feederOf(server)(1)
    change({ ...HALL, anchors: HALL.anchors.slice(1) })
    expect((await get(url, "tags")).tags[0]).toMatchObject({ fix: { tag: 201 }, ranges: [] })
    for (const route of ["tags?tag=Rover", "links?anchor="])
        expect((await ask(url, `/api/${route}`)).status).toBe(400)
})

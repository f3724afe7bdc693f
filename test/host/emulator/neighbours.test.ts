import { mkdtempSync, rmSync, writeFileSync } from "node:fs"
import { tmpdir } from "node:os"
import { join } from "node:path"
import { afterAll, expect, it } from "vitest"
import { Installation } from "../../../host/emulator/installation.js"
import { loadSite, parseSite } from "../../../host/site/load.js"

const folder = mkdtempSync(join(tmpdir(), "uwb-neighbours-"))
afterAll(() => rmSync(folder, { recursive: true }))

const WALL = { from: [1, -1], to: [1, 1] }

function write(name: string, neighbours: string[], keys: object = {}): string {
    const path = join(folder, name)
    const site = {
        anchors: [{ id: 1, position: [0, 0, 0] }],
        emulate: { neighbours, walls: [WALL] },
        ...keys,
    }
    writeFileSync(path, JSON.stringify(site))
    return path
}

const install = (path: string): Promise<Installation> =>
    Installation.create(loadSite(path), { seed: 1, channelModel: "ideal", source: path })

it("gives two files that name each other one set of boards each, and both their walls", async () => {
    write("b.json", ["a.json"], { uplink: "wifi" })
    const { nodes, neighbours, air } = await install(write("a.json", ["b.json"]))
    expect([nodes, ...neighbours].map(each => each.map(({ id }) => id))).toEqual([[1], [1]])
    expect(neighbours[0][0].board.deviceId).not.toEqual(nodes[0].board.deviceId)
    expect(air.options.walls).toEqual([WALL, WALL])
})

it("names the key and the file of a neighbour that is missing or wrong", async () => {
    await expect(install(write("c.json", ["none.json"]))).rejects.toThrow(
        /c\.json: emulate\.neighbours\[0\]: .*none\.json: no such file/,
    )
    write("bad.json", [], { mode: "tdoa" })
    await expect(install(write("c.json", ["bad.json"]))).rejects.toThrow(/neighbours\[0\]: .*bad\.json.*sync/)
})

it("loads a site without its neighbours' files, as a server or a replay does", () => {
    const site = loadSite(write("d.json", ["none.json"]))
    expect(parseSite(site).emulate.neighbours).toEqual([join(folder, "none.json")])
})

it.each([
    [["./e.json"], /the site's own file/],
    [["a.json", "./a.json"], /stands twice/],
    [[..."123456789"], /at most 8 neighbours/],
])("refuses %j", (neighbours, message) => {
    expect(() => loadSite(write("e.json", neighbours))).toThrow(message)
})

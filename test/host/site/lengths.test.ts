import { describe, expect, it } from "vitest"
import { lengthWarnings, requireMetres } from "../../../host/site/lengths.js"
import { parseSite } from "../../../host/site/load.js"
import { run, siteFile } from "../commissioning/rigs.js"

// prettier-ignore
const fieldOf = (x, y, z, height, keys = {}) => ({
    anchors: [[0, 0, z], [x, 0, z], [x, y, z], [0, y, z]].map((position, i) => ({ id: i + 1, position })),
    tags: [{ id: 201, height, emulate: { position: [x / 4, y / 3, height ?? 1] } }],
    ...keys,
})
const IN_MM = fieldOf(8000, 6000, 2500, 1000)
const warningOf = site => lengthWarnings(parseSite(site)).join()
const check = site => () => requireMetres(parseSite(site), "site.json")

describe("a site in another unit", () => {
    it.each([
        ["millimetres", IN_MM],
        ["millimetres", fieldOf(8000, 6000, 0)],
        ["centimetres", fieldOf(800, 600, 250, 100)],
        ["centimetres", fieldOf(800, 600, 250)],
        ["inches", fieldOf(315, 236, 98, 39)],
    ])("is told that it looks like %s, and its size in metres (%#)", (unit, site) => {
        expect(warningOf(site)).toMatch(new RegExp(`in metres, but these look like ${unit}.* span 8 by 6 m`))
    })

    it("is told of feet where the radio cannot span as many metres", () => {
        expect(warningOf(fieldOf(100, 80, 10, 3, { radio: "fast" }))).toMatch(/feet.* 30\.5 by 24\.4 m/)
    })

    it.each([["plan"], ["sim"]])("is refused by %s", async command => {
        for (const site of [IN_MM, fieldOf(800, 600, 250, 100)]) {
            const { status, stdout, stderr } = await run(command, siteFile(site))
            expect(stderr).toMatch(
                /site\.json: .* look like (milli|centi)metres[^]*anchors: no tag can be in reach/,
            )
            expect([status, stdout]).toEqual([2, ""])
        }
    })

    it("still opens for work that needs no positions", async () => {
        const { status, stderr } = await run("flash", siteFile(IN_MM), "--dry-run")
        expect(stderr).toMatch(/look like millimetres/)
        expect(status).toBe(0)
    })

    it("has a single such length named", () => {
        expect(warningOf(fieldOf(8, 6, 2.5, 1000))).toMatch(/"height" of tag 201 is 1000 m/)
        const site = fieldOf(8, 6, 2.5, 1)
        site.anchors[1].position = [8000, 0, 2500]
        expect(warningOf(site)).toMatch(/"position" of node 2 is 8373 m from the nearest anchor/)
    })
})

describe("a large site in metres", () => {
    const road = Array.from({ length: 32 }, (_, i) => ({ id: i + 1, position: [100 * i, (i % 2) * 20, 6] }))

    it.each([
        ["a field", fieldOf(300, 200, 4, 1)],
        ["a field at an altitude", fieldOf(300, 200, 2504, 2501)],
        ["a stadium", fieldOf(110, 70, 45, 1)],
        ["3 km of road", { anchors: road }],
        ["a field with more power", fieldOf(1500, 1000, 10, 1, { radio: { txPower: "0x1F1F1F1F" } })],
    ])("opens without a word: %s", (_, site) => {
        expect(warningOf(site)).toBe("")
        expect(check(site)).not.toThrow()
    })

    it("is only warned if good antennas might span it", () => {
        const site = fieldOf(800, 600, 3, 1)
        expect(warningOf(site)).toMatch(/1000 m apart, and this radio reaches about 2\d\d m/)
        expect(check(site)).not.toThrow()
    })
})

import { randomInt } from "node:crypto"
import { expect, it, vi } from "vitest"
import { firstSite } from "../../../host/site/first-site.js"

vi.mock("node:crypto", async original => ({ ...(await original()), randomInt: vi.fn() }))

it.each([
    [least => least, 1],
    [() => 0xdec9, 0xdec9],
    [() => 0xdeca, 0xdecb],
    [(_, beyond) => beyond - 1, 65534],
])("draws a network from 1 to 65534, and never the default one (%#)", (draw, network) => {
    vi.mocked(randomInt).mockImplementation(draw)
    const site = firstSite({ schema: "", name: "Hall", mode: "twr", radio: "fast", anchors: 4, tags: 1 })
    expect(site.network).toBe(network)
})

it("has no id twice in the largest site", () => {
    const options = { schema: "", name: "Site", mode: "tdoa", radio: "fast", anchors: 250, tags: 2 }
    const { anchors, sync, tags } = firstSite(options)
    expect(new Set([...anchors, sync, ...tags].map(({ id }) => id)).size).toBe(253)
})

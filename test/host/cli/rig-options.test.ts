import { Command } from "commander"
import { describe, expect, it } from "vitest"
import { addRigOptions } from "../../../host/cli/rig-options.js"
import { openRig } from "../../../host/rig/open.js"
import { hall } from "../server/support.js"

describe("the options of a rig", () => {
    const parse = (...args: string[]) =>
        addRigOptions(new Command().exitOverride().configureOutput({ writeErr() {} }))
            .parse(args, { from: "user" })
            .opts()

    it("take several ports and an address", () => {
        expect(parse("--port", "a", "--port", "b", "--listen", "[::1]:80")).toMatchObject({
            port: ["a", "b"],
            listen: { host: "::1", port: 80 },
        })
    })

    it("take none for no port, but not beside a port", () => {
        expect(parse("--port", "none").port).toEqual([])
        expect(parse().port).toBeUndefined()
        expect(() => parse("--port", "none", "--port", "a")).toThrow(/either --port none or/)
        expect(() => parse("--port", "a", "--port", "none")).toThrow(/either --port none or/)
    })

    it.each(["7510", "host:99999", "a b", ""])("refuse to listen on %j", text => {
        expect(() => parse("--listen", text)).toThrow(/Give an address/)
    })

    it("refuse ports for emulated boards", async () => {
        const flags = parse("--emulate", "--port", "a") as Parameters<typeof openRig>[2]
        await expect(openRig(hall(), "hall.json", flags)).rejects.toThrow(/for real boards/)
    })
})

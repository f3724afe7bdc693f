// What a change needs of the runtime besides its store, each by itself.
import { createHash, createHmac } from "node:crypto"
import { describe, expect, it } from "vitest"
import { buildImage } from "../../host/images/images.js"
import { ENABLE_LOG, SerialSplitter } from "../../host/serial/framing.js"
import { desk } from "./desk/desk.js"
import { filesAreNamed } from "./files/named.js"
import { NODE, room } from "./sites.js"

const DRAWS = 50
const ENTRY = "probe/main.ts"
const SOURCE = `
import * as ds from "@devicescript/core"
import { randomBuffer } from "@devicescript/crypto"

const digest = (Buffer as any).digest
const key = Buffer.alloc(32)
key.fillAt(0, 32, 7)
console.log("keyed " + digest(key, "sha256", ["", hex\`00 ff 80\`, "change"]).toString("hex"))
console.log("plain " + digest(undefined, "sha256", [hex\`00 ff 80\`, Buffer.alloc(0)]).toString("hex"))

const draws: number[] = []
// The runtime reads its clock only when it resumes a fiber.
await ds.sleep(0)
const startMs = ds.millis()
for (let i = 0; i < ${DRAWS}; i++) draws.push(randomBuffer(2).getAt(0, "u16"))
await ds.sleep(0)
console.log("drawMs " + (ds.millis() - startMs) / ${DRAWS})
console.log("draws " + draws.slice(0, 12).join(","))

const store = new ds.Settings()
async function write(value: Buffer): Promise<void> {
    await store.set("probe", value)
    console.log("started " + value.toString("hex"))
}
write.start(hex\`c0de\`)
await ds.suspend()
`

/** What the program prints on each Pico, by the line's first word. */
async function printed() {
    const image = await buildImage(ENTRY, { sources: { [ENTRY]: SOURCE } })
    const overrides = { [NODE.anchor]: { image }, [NODE.tag]: { image } }
    const { world, picos } = await desk(room(["anchor", "tag"]), overrides)
    const results = [...picos.values()].map(pico => {
        const result = {}
        const line = text => {
            const [mark, name, value] = text.split(" ")
            if (mark === ">") result[name] = value
        }
        const splitter = new SerialSplitter({ line })
        pico.onData = bytes => splitter.push(bytes)
        pico.write(ENABLE_LOG)
        return result
    })
    world.runFor(0.2)
    return results
}

describe.skipIf(!filesAreNamed())("a program on the real runtime", () => {
    let running
    const results = () => (running ??= printed())

    it("gets the host's digests of buffers and strings, with a key and without", async () => {
        const bytes = Buffer.from("00ff80", "hex")
        expect((await results())[0]).toMatchObject({
            keyed: createHmac("sha256", Buffer.alloc(32, 7)).update(bytes).update("change").digest("hex"),
            plain: createHash("sha256").update(bytes).digest("hex"),
        })
    })

    it("draws other random numbers at each call and on each board, within a millisecond", async ({
        annotate,
    }) => {
        const boards = await results()
        await annotate(`${boards[0].drawMs} ms a draw`, "measured")
        expect(new Set(boards.flatMap(({ draws }) => draws.split(","))).size).toBe(24)
        expect(Number(boards[0].drawMs)).toBeGreaterThan(0)
        expect(Number(boards[0].drawMs)).toBeLessThan(1)
    })

    it("starts a fiber with an argument", async () => {
        expect((await results())[0].started).toBe("c0de")
    })
})

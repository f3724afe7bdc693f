// The fullest node leaves room for what is still to come.
import { beforeAll, describe, expect, test } from "vitest"
import { Installation } from "../../host/emulator/installation.js"
import { loadImages, ROLES } from "../../host/images/images.js"
import { measureUse, SPACES, storeBytes } from "../../scripts/bench/reserves.js"
import { siteOf, TAG } from "../support/field.js"

describe("with WiFi, a display, an IMU and the largest site", () => {
    let uses
    beforeAll(async () => {
        uses = await measureUse(await loadImages())
    })

    test.each(Object.entries(SPACES))(
        "every role keeps its reserve: %s",
        (space, { limitBytes, reserveBytes }) => {
            for (const role of ROLES) {
                expect(uses[role][space]).toBeGreaterThan(0)
                expect(limitBytes - uses[role][space], `free on the ${role}`).toBeGreaterThanOrEqual(
                    reserveBytes,
                )
            }
        },
    )
})

test("settings take the room in the store that the runtime says they do", async () => {
    const freeBytesWith = async settings => {
        const overrides = { [TAG]: { settings, off: true } }
        const world = await Installation.create(siteOf("twr"), { seed: 1, channelModel: "ideal", overrides })
        const { board } = world.node(TAG)
        const lines = []
        board.onLog = line => lines.push(line)
        board.powerOn()
        return Number(/fstor: mounted; (\d+) free/.exec(lines.join("\n"))[1])
    }
    const taken =
        (await freeBytesWith({})) - (await freeBytesWith({ a: Buffer.alloc(135), b: Buffer.alloc(8) }))
    expect(storeBytes([135, 8]) - storeBytes([])).toBe(taken)
})

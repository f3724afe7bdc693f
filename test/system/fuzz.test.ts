// Frames that no node of this system would send, with a good FCS, into the real images.
import { expect, test } from "vitest"
import { FOREIGN_ID } from "../../host/emulator/air/air.js"
import { withFcs } from "../../host/emulator/air/fcs.js"
import { Random } from "../../host/emulator/random.js"
import { Field, MODES, siteOf, tagAt } from "../support/field.js"

const FUNCTION_CODES = [0x50, 0x51, 0x61, 0x62, 0x64, 0x69, 0x6a, 0x74]
/** A frame that happens to be a call silences the site for 0.4 s. */
const SETTLING_S = 0.6
/** In a version 2 site, one that happens to bear the mark of a later change silences a node for 5 s. */
const AFTER_FORGED_MARK_S = 7

function mangled(genuine, random) {
    const below = limit => Math.floor(random.next() * limit)
    const byte = () => (random.chance(0.5) ? below(256) : [0, 1, 0x7f, 0x80, 0xff][below(5)])
    const body = [...genuine.subarray(0, -2)]
    switch (below(6)) {
        case 0:
            return Array.from({ length: below(126) }, byte)
        case 1:
            return body.slice(0, below(body.length))
        case 2:
            return [...body, ...Array.from({ length: below(126 - body.length) }, byte)]
        case 3:
            return body.with(9, FUNCTION_CODES[below(FUNCTION_CODES.length)])
        case 4:
            return body.map((value, i) => (i > 9 ? byte() : value))
        default:
            return body.map(value => (random.chance(0.15) ? byte() : value))
    }
}

const cases = MODES.flatMap(mode => [
    [mode, "long-range", 1, {}],
    [mode, "fast", 2, {}],
])
cases.push(
    ["twr-broadcast", "fast", 2, { version: 2, relaySyncs: true, rateHz: 10 }],
    ["tdoa", "fast", 2, { version: 2, relaySyncs: true, rateHz: 10 }],
)

test.each(cases)(
    "mangled frames harm no node in %s on %s with %i tags %j",
    async (mode, radio, tagCount, more) => {
        const seed = Number(process.env.UWB_FUZZ_SEED ?? 1)
        const tags = [tagAt([3, 2, 1]), tagAt([5, 4, 1], 202)].slice(0, tagCount)
        const field = await Field.working(siteOf(mode, { radio, tags, ...more }), { seed })
        const random = new Random(seed, "fuzz")
        let injected = 0
        const forge = ({ phy, bytes }, delayNs) => {
            const body = Uint8Array.from(mangled(bytes, random))
            field.world.clock.after(delayNs, () => {
                injected++
                field.air.inject({ phy, bytes: withFcs(body), position: [4, 3, 1], gainDb: 25 })
            })
        }
        // Some come in the place of a genuine frame, just when the nodes expect one, and some at any time.
        const replaced = new WeakMap()
        field.air.intercept = frame => {
            if (frame.sender.id !== FOREIGN_ID && !replaced.has(frame)) {
                replaced.set(frame, random.chance(0.25))
                if (replaced.get(frame)) forge(frame, 0)
                else if (random.chance(0.15)) forge(frame, random.between(0, 20e6))
            }
            return replaced.get(frame) ? "missed" : undefined
        }
        await field.run(1.5)
        field.air.intercept = undefined
        await field.run(SETTLING_S)
        expect(injected).toBeGreaterThan(15)
        expect(field.notices).toEqual([])
        for (const { x, y, z, sigmaM } of field.fixes) expect(Number.isFinite(x + y + z + sigmaM)).toBe(true)

        // Frames are not signed, so forged timestamps may have moved a fix. What counts is what follows.
        field.witness.complaints.length = 0
        await field.recoversFully(more.version && AFTER_FORGED_MARK_S)
    },
)

// Mistakes in setting up the anchors, through the real images and the measured channel.
import { writeFileSync } from "node:fs"
import { join } from "node:path"
import { describe, expect, onTestFinished, test, vi } from "vitest"
import { AnchorWatch } from "../../host/location/watch/anchor-watch.js"
import { simulate } from "../../host/sim/simulate.js"
import { enduranceTrial } from "../../scripts/soak/trials.js"
import { scratchFolder, uwb } from "../support/environment.js"
import { anchorsAt, siteOf, TAG, withTruth } from "../support/field.js"

// prettier-ignore
const PLACES = [[0, 0, 2.5], [9, 0, 2.5], [9, 7, 2.5], [0, 7, 2.5], [4, 0, 0.5], [5, 7, 0.5]]
// prettier-ignore
const WALK = [[2, 1.5, 1], [7, 2, 1], [6.5, 5.5, 1], [1.5, 5, 1]]
const SECONDS = 20
const TICK_M = 0.004692
const CONTRADICTED = /contradicting the layout/

/** What is true of each anchor, and how a warning names it. */
const MISTAKES = {
    swapped: {
        truth: { 3: { position: PLACES[3] }, 4: { position: PLACES[2] } },
        words: /anchors (3 and 4|4 and 3) (seem to be|are) swapped/,
        code: "swapped-anchors",
    },
    "moved outwards": {
        truth: { 3: { position: [9.8, 7.6, 2.5] } },
        words: /anchor 3 /,
        code: "moved-or-delayed",
    },
    // From there the sync's path stays as long, while the tag's gets up to 1 m shorter.
    "moved along the wall": {
        truth: { 3: { position: [8, 7, 2.5] } },
        sync: [8.5, 4, 2.2],
        words: /anchor 3 /,
        code: "moved-or-delayed",
    },
    delayed: {
        truth: { 3: { antennaDelay: 16436 + Math.round(1 / TICK_M) } },
        words: /anchor 3 /,
        code: "moved-or-delayed",
    },
}

async function run(mode, count, { truth = {}, sync = [3, 2.5, 2.2] } = {}) {
    const site = siteOf(mode, {
        version: 2,
        radio: "fast",
        rateHz: 10,
        anchors: anchorsAt(PLACES.slice(0, count)),
        sync: mode === "tdoa" ? { id: 100, position: sync } : undefined,
        tags: [{ id: TAG, height: 1, emulate: { path: WALK } }],
    })
    const warnings = []
    const { fixes, summary, rig } = await simulate(
        withTruth(site, id => truth[id]),
        { seconds: SECONDS, before: ({ server }) => server.on("warning", text => warnings.push(text)) },
    )
    const sureAndWrong = fixes.flatMap(({ timeS, x, y, sigmaM, truth }) => {
        const errorM = Math.hypot(x - truth[0], y - truth[1])
        const figures = `at ${timeS.toFixed(1)} s, ${errorM.toFixed(2)} m off at sigma ${sigmaM.toFixed(2)}`
        return errorM > 1 && errorM > 3 * sigmaM ? [figures] : []
    })
    const codesOf = id => rig.server.node(id).problems.map(({ code }) => code)
    return { fixes, summary, warnings, sureAndWrong, codesOf }
}

describe.each([
    ["twr", 6],
    ["twr", 4],
    ["tdoa", 6],
    ["tdoa", 4],
])("%s with %i anchors", (mode, count) => {
    // In tdoa, whatever makes an anchor hear syncs and blinks equally late cancels: here to within 0.15 m.
    const harmless = mode === "tdoa" ? ["delayed", "moved outwards"] : []

    test.each(["sound", ...harmless])("%s: there is no warning, and the fixes are right", async name => {
        const { fixes, summary, warnings, sureAndWrong } = await run(mode, count, MISTAKES[name])
        expect({ warnings, sureAndWrong }).toEqual({ warnings: [], sureAndWrong: [] })
        expect(summary.error2d.p95).toBeLessThan(0.3)
        expect(fixes.length).toBeGreaterThan(9 * SECONDS)
    })

    test.each(Object.keys(MISTAKES).filter(name => !harmless.includes(name)))(
        "%s: it is named, and no fix is sure and wrong",
        async name => {
            const { words, code } = MISTAKES[name]
            const { fixes, warnings, sureAndWrong, codesOf } = await run(mode, count, MISTAKES[name])
            const findings = warnings.filter(text => CONTRADICTED.test(text))
            // Four anchors can fit a wrong place exactly for a moment, as the tag passes it.
            expect.soft(sureAndWrong.slice(count === 4 ? 1 : 0)).toEqual([])
            expect.soft(findings.at(-1) ?? "no warning").toMatch(words)
            // At most: that something is wrong, the candidates, and the answer.
            expect.soft(findings.length).toBeLessThanOrEqual(3)
            // Four anchors may give only candidates.
            if (count === 4) return
            expect.soft(codesOf(3)).toEqual([code])
            expect.soft(codesOf(1)).toEqual([])
            expect.soft(fixes.filter(fix => fix.timeS > SECONDS - 5).length).toBeGreaterThan(45)
        },
    )
})

describe("the commands name swapped anchors once", () => {
    function commandsOn(seconds) {
        const [path, recording] = ["site.json", "run.mcap"].map(name => join(scratchFolder(), name))
        const anchors = anchorsAt(PLACES).map(anchor =>
            anchor.id === 3 ? { ...anchor, name: "Door" } : anchor,
        )
        const site = siteOf("twr", { radio: "fast", rateHz: 10, anchors })
        writeFileSync(path, JSON.stringify(withTruth(site, id => MISTAKES.swapped.truth[id])))
        return [
            ["sim", path, "--seconds", seconds],
            ["serve", path, "--seconds", seconds, "--emulate", "--http-port", "0", "--record", recording],
            ["replay", recording],
        ]
    }

    test.each(["1", "6"])("in a run of %s s", seconds => {
        for (const args of commandsOn(seconds)) {
            const { status, stderr } = uwb(args)
            expect([args[0], status, stderr.match(/^(\S+Z )?warning: .*contradicting.*/gm)]).toEqual([
                args[0],
                0,
                [expect.stringMatching(/anchors (3 \(Door\) and 4|4 and 3 \(Door\)) .*swapped.*uwb survey/)],
            ])
        }
    })
})

test("the soak's long run fails if an anchor was ever blamed", async () => {
    const summary = vi
        .spyOn(AnchorWatch.prototype, "summary")
        .mockReturnValue([{ kind: "swapped", anchors: [1, 2] }])
    onTestFinished(() => summary.mockRestore())
    expect(await enduranceTrial("twr", 2)).toEqual([expect.stringMatching(/blamed.*anchors 1 and 2/)])
})

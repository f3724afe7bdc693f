import { describe, expect, it } from "vitest"
import { simulate } from "../../host/sim/simulate.js"
import { SENDING } from "../support/field.js"
import { releaseOneImages } from "../support/release-1.js"
import { busiest, ours, type Room, run, theirs } from "./neighbours.js"

// The anchors of `downlink-tdoa` take more than 7 % of the air at any rate here. See downlink.slow.test.ts.
const SHAPES = SENDING.flatMap(mode => [1, 2].map(tags => ({ mode, tags })))

describe.each(SHAPES)("$mode with $tags tags", ({ mode, tags }) => {
    const own: Room = { version: 2, network: 1, mode, tags }
    const other: Room = { version: 2, network: 2 }

    it.each(SENDING)("keeps 60 %% of its fixes beside %s at 7 %% of the air", async theirMode => {
        const neighbours = [busiest({ ...other, mode: theirMode })]
        const { share, wrong, reports } = await run(ours({ ...own, rateHz: 5 }), { seconds: 16, neighbours })
        expect(wrong).toBe(0)
        expect(share).toBeGreaterThanOrEqual(0.6)
        expect(reports).toHaveLength(1)
    })

    it("keeps its share on the fast profile", async () => {
        const neighbours = [busiest({ ...other, radio: "fast", mode, tags: mode === "tdoa" ? 3 : 1 })]
        const site = ours({ ...own, radio: "fast", rateHz: 10 })
        const { share, wrong, reports } = await run(site, { seconds: 8, neighbours })
        expect(wrong).toBe(0)
        // This one falls short of 60 %: see the figures in docs/neighbours.md.
        expect(share).toBeGreaterThanOrEqual(mode === "twr-broadcast" && tags > 1 ? 0.45 : 0.6)
        expect(reports).toHaveLength(1)
    })

    it.each([0, 0.002, 0.013])("keeps 60 %% beside its twin, powered %s s later", async lateS => {
        const twin = busiest({ ...other, mode, tags })
        const seconds = Math.max(12, 30 / twin.rateHz!)
        const seed = 1 + lateS * 1000
        const site = ours({ ...own, rateHz: twin.rateHz })
        const { share, wrong } = await run(site, { seconds, seed, lateS, neighbours: [twin] })
        expect(wrong).toBe(0)
        expect(share).toBeGreaterThanOrEqual(0.6)
    })

    it.each([
        { seed: 1, lateS: 0, rateHz: 4 },
        { seed: 2, lateS: 0.07, rateHz: 5 },
    ])("on release 1's boards warns of a site with its ids at $rateHz Hz, and is never wrong", async each => {
        const { wrong, reports, warnings } = await run(ours({ mode, tags, rateHz: 5 }), {
            ...each,
            seconds: 7,
            images: await releaseOneImages(),
            neighbours: [theirs({ mode, tags, rateHz: each.rateHz })],
        })
        expect(wrong).toBe(0)
        expect(reports).toEqual([expect.stringContaining('"version": 2 and a "network"')])
        expect(warnings.join()).not.toMatch(/hears no sync|within reach/)
    })

    it("alone on bad air, with a tag that is blocked and restarts, keeps its phase and sees no neighbour", async () => {
        const faults = [
            { kind: "blocked", node: 201, at: 2, for: 3 },
            { kind: "power-off", node: 201, at: 9, for: 0.1 },
        ] as const
        const site = ours({
            ...own,
            rateHz: 5,
            emulate: { loss: 0.15, corruption: 0.15, faults: [...faults] },
        })
        const masterId = site.sync?.id ?? 1
        const timesS: number[] = []
        const { rig } = await simulate(site, {
            seconds: 14,
            onFrame({ sender, bytes }, timeS) {
                const isSync = sender.id === masterId && bytes[0] === 0xc5
                const isFirstPoll = bytes[9] === 0x62 || (bytes[9] === 0x61 && bytes[5] === 1)
                if (tags > 1 || mode === "tdoa" ? isSync : isFirstPoll && timeS < 9) timesS.push(timeS)
            },
        })
        const periodS = rig.schedule.periodUs / 1e6
        const stepsOff = timesS.slice(1).map((timeS, i) => {
            const periods = (timeS - timesS[i]) / periodS
            return Math.abs(periods - Math.round(periods)) * periodS
        })
        expect(stepsOff.length).toBeGreaterThan(25)
        // A tag that has slept keeps time by its board's whole milliseconds.
        expect(Math.max(...stepsOff)).toBeLessThan(0.003)
        expect(rig.server.siteProblems().map(({ code }) => code)).not.toContain("other-network")
        expect(rig.server.lastFixes()[0].timeS).toBeGreaterThan(12)
    })
})

it.each(SENDING)(
    "does not blame tags in %s for syncs that a site with other ids has displaced",
    async mode => {
        const { wrong, reports, warnings } = await run(ours({ mode, tags: 2, rateHz: 5 }), {
            seconds: 7,
            neighbours: [theirs({ tags: 2, rateHz: 4, idsFrom: 10 })],
        })
        expect(wrong).toBe(0)
        expect(reports).toHaveLength(1)
        expect(warnings).toContainEqual(expect.stringMatching(/^Tag 201 gets no fix: the other network/))
        expect(warnings.join()).not.toMatch(/hears no sync|within reach/)
    },
)

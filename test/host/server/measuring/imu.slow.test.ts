import { describe, expect, it } from "vitest"
import { Scorer } from "../../../../host/sim/scorer.js"
import { imuSamples, stepsS } from "../../location/fusion/support.js"
import { hall, setUp, SPOT, TAG, worstErrorM } from "../support.js"

/** The anchors hear nothing from 2 s to `backS`. Samples come five at a time, and `lateS` after the last of them. */
function serve(
    mode,
    {
        backS = 4,
        seconds = 5,
        lateS = 0.01,
        radioLateS = () => 0,
        ticks = false,
        scale = 1,
        periodS = undefined,
    } = {},
) {
    const { server, synthetic, fixes, warnings } = setUp(hall({ mode, rateHz: 10 }))
    const samples = imuSamples({ place: () => SPOT, swing: 0, rateHz: 50, seconds }).map(sample => ({
        ...sample,
        accelerationMps2: sample.accelerationMps2.map(value => value * scale),
    }))
    const events = [...synthetic.run(seconds)]
        .filter(({ timeS }) => timeS < 2 || timeS >= backS)
        .map(({ bytes, timeS }) => ({
            atS: timeS + radioLateS(timeS),
            act: atS => server.accept(bytes, atS),
        }))
    for (let i = 5; scale && i < samples.length; i += 5)
        events.push({
            atS: samples[i - 1].timeS + lateS,
            act(atS) {
                server.tick(atS)
                server["state"].tags.takeImu(TAG, samples.slice(i - 5, i), server.nowS, periodS)
            },
        })
    for (let atS = 0; ticks && atS < seconds; atS += 0.007) events.push({ atS, act: () => server.tick(atS) })
    for (const { atS, act } of events.sort((a, b) => a.atS - b.atS)) act(atS)
    server.flush()
    const [carried, measured] = [fixes.filter(fix => !fix.anchors), fixes.filter(fix => fix.anchors)]
    return { server, fixes, carried, measured, warnings }
}

describe.each(["twr", "tdoa"])("a tag's IMU in %s", mode => {
    const times = fixes => fixes.map(({ timeS, givenS }) => timeS + givenS)

    it("fills an outage and nothing else, whatever the ticks", () => {
        const { fixes, carried } = serve(mode)
        expect(carried.every(({ timeS }) => timeS > 1.7 && timeS < 4.4)).toBe(true)
        expect(Math.max(...stepsS(fixes))).toBeLessThan(0.11)
        expect(Math.min(...stepsS(fixes))).toBeGreaterThan(0)
        expect(worstErrorM(carried)).toBeLessThan(0.5)
        const bare = all => all.map(fix => ({ ...fix, givenS: 0 }))
        expect(bare(serve(mode, { ticks: true }).fixes)).toEqual(bare(fixes))
    })

    it("delays no radio fix for late samples", () => {
        const { measured, carried } = serve(mode, { lateS: 0.25, ticks: true })
        const plain = times(serve(mode, { scale: 0, ticks: true }).fixes)
        expect(measured).toHaveLength(plain.length)
        times(measured).forEach((sumS, i) => expect(sumS).toBeLessThanOrEqual(plain[i]))
        expect(carried.length).toBeGreaterThan(30)
    })
})

describe("carried fixes", () => {
    it("never go back in time when the anchors' records are held up", () => {
        const { fixes, measured } = serve("twr", {
            backS: 2,
            radioLateS: timeS => (timeS > 2 && timeS < 2.6 ? 2.6 - timeS : 0),
        })
        expect(Math.min(...stepsS(fixes))).toBeGreaterThan(0)
        expect(fixes.length).toBeGreaterThan(measured.length)
        expect(measured.filter(({ timeS }) => timeS > 3).length).toBeGreaterThan(17)
    })

    it("do not fill the pauses of a resting tag", () => {
        expect(serve("twr", { periodS: 2.5 }).carried).toEqual([])
    })

    it("are the tag's newest, but hide nothing from the judgement of its radio", () => {
        const { server, measured } = serve("twr", { backS: 9 })
        expect(server.lastFixes()[0].anchors).toBe(0)
        expect(server["state"].tags.find(TAG).lastFix.timeS).toBe(measured.at(-1).timeS)
    })

    it("are scored apart from the radio's", () => {
        const scorer = new Scorer()
        const fix = { tag: TAG, timeS: 0, x: 0, y: 0, z: 0, sigmaM: 1 }
        scorer.add({ ...fix, anchors: 4 }, [0.1, 0, 0])
        scorer.add({ ...fix, anchors: 0 }, [1, 0, 0])
        expect(scorer.score(1)).toMatchObject({
            fixes: 1,
            anchorsPerFix: 4,
            error2d: { p95: 0.1 },
            carried: { fixes: 1, error2d: { p95: 1 } },
        })
    })

    it("are not made from a faulty IMU, which is warned of once", () => {
        const { carried, warnings } = serve("twr", { scale: 0.1 })
        expect(carried).toEqual([])
        expect(warnings.filter(text => /IMU of tag 201 does not read about 9.8/.test(text))).toHaveLength(1)
    })
})

// The maths on real DW1000 measurements.
import { readFileSync } from "node:fs"
import { describe, expect, it } from "vitest"
import { ClockSync } from "../../../host/location/clock-sync.js"
import { METRES_PER_TICK } from "../../../host/location/ranging.js"
import { rangeBiasM } from "../../../host/location/signal.js"
import { quantile } from "../../../host/report/errors.js"
import { readAnchors } from "../../../host/tables/anchors.js"
import { locateFile } from "../../../host/tables/locate-file.js"
import { rangeFile } from "../../../host/tables/range-file.js"
import { meetsLimits, PACKET_RECORDINGS, scorePackets } from "../../../scripts/accuracy/packets.js"
import { MIN_SMOOTHING_GAIN, RECORDINGS, smoothingGain } from "../../../scripts/accuracy/recordings.js"
import { lacksShared, shared } from "../../support/environment.js"

function rowsOf(text) {
    const [header, ...rows] = text
        .trim()
        .split(/\r?\n/)
        .map(line => line.split(","))
    return rows.map(cells =>
        Object.fromEntries(cells.map((cell, i) => [header[i], cell === "" ? undefined : Number(cell)])),
    )
}
const read = (...path) => rowsOf(readFileSync(shared("data", ...path), "utf8"))
const median = values => quantile(values, 0.5)

/** Each node's 32-bit timestamps of every packet, unwrapped against the listener's 40-bit counter. */
function unwrapped(rows) {
    const last = new Map()
    let [listener, elapsed] = [rows[0].listener_rx_ticks, 0]
    return rows.map(row => {
        const step = row.listener_rx_ticks - listener
        elapsed += step - 2 ** 40 * Math.round(step / 2 ** 40)
        listener = row.listener_rx_ticks
        const stamps = {}
        for (const node of [1, 2, 3, 4]) {
            const raw = node === row.sender ? row.tx_ticks : row[`rx${node}_ticks`]
            if (raw === undefined) continue
            const expected = elapsed + (last.get(node) ?? raw - elapsed)
            stamps[node] = raw + 2 ** 32 * Math.round((expected - raw) / 2 ** 32)
            if (node === row.sender || !last.has(node)) last.set(node, stamps[node] - elapsed)
        }
        return { sender: row.sender, timeS: elapsed / 63897.6e6, stamps }
    })
}

/** Node 1's packets are the syncs and the others' are blinks. The scatter is 1.4826 median absolute deviations. */
function tdoaScatter(packets, spacingS) {
    const clocks = { 2: new ClockSync(), 3: new ClockSync(), 4: new ClockSync() }
    const byPair = {}
    const waiting = []
    const syncedS = {}
    let [asked, mapped] = [0, 0]
    for (const packet of packets) {
        const { sender, timeS, stamps } = packet
        if (sender !== 1) waiting.push(packet)
        else
            for (const node of [2, 3, 4]) {
                if (!(node in stamps) || timeS - syncedS[node] < spacingS) continue
                syncedS[node] = timeS
                clocks[node].addSync(stamps[1], stamps[node] % 2 ** 40, timeS)
            }
        while (waiting[0]?.timeS < timeS - spacingS - 0.25) {
            const blink = waiting.shift()
            const arrivals = Object.entries(blink.stamps)
                .filter(([node]) => Number(node) !== blink.sender)
                .map(([node, ticks]) => [
                    node,
                    clocks[node]?.toSender(ticks % 2 ** 40, blink.timeS) ?? ticks % 2 ** 40,
                ])
            for (const [a, atA] of arrivals)
                for (const [b, atB] of arrivals.filter(([b]) => b > a)) {
                    asked++
                    if (typeof atA !== "number" || typeof atB !== "number") continue
                    mapped++
                    ;(byPair[`${blink.sender} ${a} ${b}`] ??= []).push((atB - atA) * METRES_PER_TICK)
                }
        }
    }
    const deviations = Object.values(byPair).flatMap(values => {
        const middle = median(values)
        return values.map(value => Math.abs(value - middle))
    })
    return { scatterM: 1.4826 * median(deviations), share: mapped / asked }
}

describe.skipIf(lacksShared())("on real recordings", () => {
    const scores = new Map()
    function scoreOf(recording) {
        if (!scores.has(recording)) scores.set(recording, recording.score(shared("data"), {}))
        return scores.get(recording)
    }

    it.each(RECORDINGS.filter(({ limit }) => limit))(
        "$name is located within its limits",
        async recording => {
            const score = await scoreOf(recording)
            expect(score.p50).toBeLessThanOrEqual(recording.limit.p50)
            expect(score.p95).toBeLessThanOrEqual(recording.limit.p95)
        },
    )

    it.each(RECORDINGS)("$name has fixes throughout, an honest sigma and no warning", async recording => {
        const score = await scoreOf(recording)
        expect(score.covered).toBeGreaterThanOrEqual(recording.minCovered)
        expect(score.withinTwoSigma).toBeGreaterThan(0.85)
        expect(score.sigmaRatio).toBeLessThan(3.5)
        expect(score.suspicions).toEqual([])
    })

    it.each(PACKET_RECORDINGS)(
        "the listener of %s stands still, by flights that its anchors confirm",
        async name => {
            expect(await scorePackets(shared("data"), name)).toSatisfy(meetsLimits)
        },
    )

    it("smoothing lowers the p95 of the moving tags", async () => {
        const pairs = []
        for (const recording of RECORDINGS.filter(({ moves }) => moves))
            pairs.push([await scoreOf(recording), await recording.score(shared("data"), { smooth: true })])
        expect(smoothingGain(pairs)).toBeGreaterThanOrEqual(MIN_SMOOTHING_GAIN)
    })

    it("a range of heights keeps a drone on the floor within the room, and sigma z covers what is left", async () => {
        const [recording, folder] = ["tdoa_clear_0426", shared("data", "drone_flights")]
        const { anchors } = await readAnchors(`${folder}/anchors.csv`, { recording })
        const onFloor = []
        await locateFile({
            path: `${folder}/${recording}.csv`,
            anchors,
            options: { heightRangeM: [0, 3] },
            onFix: (_, fix, [, , z]) => z < 0.5 && onFloor.push({ ...fix, errorM: Math.abs(fix.z - z) }),
        })
        expect(onFloor.length).toBeGreaterThan(200)
        expect(onFloor.filter(({ z }) => z < 0 || z > 3)).toEqual([])
        expect(onFloor.filter(fix => fix.errorM > 3 * fix.sigmaZM).length).toBeLessThan(0.05 * onFloor.length)
    })

    it("the thesis's method gives what an independent least squares does in the hall", async () => {
        const { p50, p95 } = await RECORDINGS[0].score(shared("data"), { method: "thesis" })
        expect(p50).toBeCloseTo(0.267, 2)
        expect(p95).toBeCloseTo(0.637, 2)
    })

    it.each([
        ["apartment_dstwr", "vendor_raw_range_m", 3590],
        ["industrial_dstwr", "vendor_range_m", 1566],
    ])("ranges of %s are within 1 cm of the vendor's", async (set, vendor, count) => {
        let text = ""
        await rangeFile({ path: shared("data", set, "exchanges.csv"), write: line => (text += line) })
        const errors = rowsOf(text).map(row => Math.abs(row.range_m - row[vendor]))
        expect(errors).toHaveLength(count)
        expect(Math.max(...errors)).toBeLessThan(0.01)
    })

    it("taking off the range bias narrows the spread of errors from 2 to 60 m", () => {
        const rows = read("outdoor_sstwr", "exchanges.csv").filter(row => !row.nlos)
        const spread = errors => quantile(errors, 0.95) - quantile(errors, 0.05)
        const raw = rows.map(row => row.range_m - row.true_range_m)
        const biases = rows.map(row => rangeBiasM({ channel: 5, prfMHz: 64 }, row.rx_power_dbm, row.range_m))
        expect(spread(raw.map((error, i) => error - biases[i]))).toBeLessThan(0.8 * spread(raw))
    })

    it.each([
        ["square_a", 0.1, 0.105],
        ["square_a", 0.5, 0.153],
        ["square_b", 0.1, 0.058],
        ["square_b", 0.5, 0.13],
    ])(
        "clock sync on %s every %f s scatters no more than a straight line's %f m",
        (name, spacingS, limitM) => {
            const { scatterM, share } = tdoaScatter(unwrapped(read("tdoa_raw_sync", `${name}.csv`)), spacingS)
            expect(scatterM).toBeLessThanOrEqual(limitM)
            expect(share).toBeGreaterThan(0.9)
        },
    )
})

import { expect, test } from "vitest"
import { Random } from "../../../../host/emulator/random.js"
import { SampleClock } from "../../../../host/server/records/sample-clock.js"

/** The worst error of each record of a sensor that takes sample n at `startMs + n * periodMs`. */
function errorsMs(clock, { run = 1, startMs, periodMs, records, stalled = -1 }) {
    const random = new Random(1)
    return Array.from({ length: records }, (_, i) => {
        const first = 65000 + 4 * i
        const takenMs = sample => startMs + (sample - 65000) * periodMs
        const atMs = takenMs(first + 3) + random.between(0, 50)
        const uptimeMs = Math.floor(atMs) + 2
        const batch = {
            run,
            first: first & 0xffff,
            countedMs: Math.floor(atMs - (i === stalled ? 200 : 0)) & 0xffff,
            counted: (65001 + Math.floor((atMs - startMs) / periodMs)) & 0xffff,
            readings: [{}, {}, {}, {}],
        }
        const agesMs = clock.agesOf(batch, 18, uptimeMs % 2 ** 32)
        return Math.max(...agesMs.map((ageMs, k) => Math.abs(uptimeMs - ageMs - takenMs(first + k))))
    })
}

test.each([17.5, 18, 18.5])("it follows samples %d ms apart through every wrap and a stall", periodMs => {
    const errors = errorsMs(new SampleClock(), {
        startMs: 2 ** 32 - 9000,
        periodMs,
        records: 400,
        stalled: 200,
    })
    expect(Math.max(...errors)).toBeLessThan(18)
    expect(Math.max(...errors.slice(50))).toBeLessThan(2)
})

test.each([1, 2])("it starts afresh when the samples do, in run %d", run => {
    const clock = new SampleClock()
    errorsMs(clock, { startMs: 0, periodMs: 18.2, records: 50 })
    expect(Math.max(...errorsMs(clock, { run, startMs: 5000, periodMs: 18.2, records: 50 }))).toBeLessThan(18)
})

import { expect, test } from "vitest"
import { Batch, recordsIn } from "../../../../host/server/recording/batch.js"

const RECORDS = [
    { bytes: Buffer.of(1, 255), receivedS: -0.5, link: "a" },
    { bytes: Buffer.of(2), receivedS: 86400.000001, link: "b", delayS: 0.25 },
    { bytes: Buffer.of(3), receivedS: 86400.000003, link: "a" },
]
const MESSAGE = {
    afterUs: [-500_000, 86_400_500_001, 2],
    link: [0, 1, 0],
    links: ["a", "b"],
    delayS: [null, 0.25, null],
    hex: ["01ff", "02", "03"],
}

test("a batch keeps each record's time, link and gateway's delay", () => {
    const batch = new Batch()
    for (const record of RECORDS) batch.add(record)
    expect(batch.message).toEqual(MESSAGE)
    expect(recordsIn(MESSAGE)).toEqual(RECORDS)
})

test.each([{ afterUs: [1] }, { links: ["a"] }, { hex: "01" }])("a batch with %j is damaged", change => {
    expect(recordsIn({ ...MESSAGE, ...change })).toBeUndefined()
})

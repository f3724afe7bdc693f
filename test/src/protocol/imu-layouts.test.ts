// The bytes of an IMU's records, written from docs/imu.md. Never edit one to make a test pass.
import { expect, test } from "vitest"
import { decodeRecord, kindOf } from "../../../host/server/records/records.js"
import { bytesOf } from "../../support/hex.js"
import { sealed } from "../../support/records.js"

const recordOf = body => sealed(bytesOf(`01 0c c900 13141516 05000100  ${body}  00000000`))
const wordsOf = bytes => kindOf(bytes).words(decodeRecord(bytes))

test.each([
    ["00 71 12", "imu: working, MPU-9250"],
    ["02 00 12", "imu: missing"],
    ["03 98 12", "imu: unknown chip, WHO_AM_I 0x98"],
    ["04 68 12", "imu: lost"],
    ["05 00 12", "imu: no bus"],
])("the state %s", (body, words) => expect(wordsOf(recordOf(body))).toBe(words))

test("a record of samples", () => {
    const bytes = recordOf(`00 68 12 07 feff 0300 0500
        1000 f000 0800 0b88 f478 0000  0000 0000 1000 0000 0000 0000
        7fff 0000 0000 0000 0000 0000  0000 0000 0000 0000 0000 8000`)
    expect(bytes.length).toBe(74)
    const { batch, ...record } = decodeRecord(bytes)
    expect(record).toMatchObject({ kind: "imu", node: 201, state: 0, chip: 0x68, periodMs: 18 })
    expect(batch).toMatchObject({ run: 7, first: 65534, countedMs: 3, counted: 5 })
    expect(batch.readings.map(({ saturated }) => saturated)).toEqual([false, false, true, true])
    expect(wordsOf(bytes)).toContain("from 65534, every 18 ms: 9.81 -9.81 4.90 m/s², 1.57 -1.57 0.00 rad/s; ")
})

// Timing blinks by relayed syncs and surveyed paths, on records that are worked out from geometry.
import { describe, expect, test } from "vitest"
import { SyncPaths } from "../../../../host/server/measuring/syncs/paths.js"
import { decodeRecord } from "../../../../host/server/records/records.js"
import { LocationServer } from "../../../../host/server/server.js"
import { parseSite } from "../../../../host/site/load.js"
import { planSchedule } from "../../../../host/site/schedule.js"
import { bytesOf } from "../../../support/hex.js"
import { sealed } from "../../../support/records.js"
import { SyntheticSite } from "../../../support/synthetic.js"

const row = (changes = {}) =>
    parseSite({
        version: 2,
        mode: "tdoa",
        radio: "fast",
        rateHz: 10,
        rangeBias: false,
        relaySyncs: true,
        anchors: Array.from({ length: 8 }, (_, i) => ({
            id: i + 1,
            position: [10 * (i >> 1), 8 * (i & 1), 3],
            emulate: { antennaDelay: 16436 + 40 * i },
        })),
        sync: { id: 100, position: [0, 4, 3] },
        tags: [{ id: 201, height: 1, position: [14, 3, 1] }],
        ...changes,
    })

test("a blink is timed along the chain when no relay reaches all its anchors, through nudges that wrap", () => {
    const site = row()
    const schedule = planSchedule(site, 1)
    const world = new SyntheticSite(site, schedule)
    const server = new LocationServer(site, schedule, { filter: "none" })
    const fixes = []
    server.on("fix", fix => fixes.push(fix))
    const hearers = new Map([
        [100, [1, 2, 3]],
        [4, [3, 5, 6]],
        [5, [4, 6, 7, 8]],
    ])
    for (let period = 0; period < 30; period++) {
        const records = [...hearers].flatMap(([id, anchors], slot) => {
            const nudges = 200 + period * (slot + 1)
            const sentS = (1 + 0.1 * period + 0.005 * slot - nudges * 5e-6) / world.node(id).rate
            return world.frame(
                id,
                period + (nudges % 256) * 2 ** 24,
                sentS,
                0x80 + slot,
                anchors.map(each => world.node(each)),
            )
        })
        for (const { bytes, timeS } of [...records, ...world.frame(201, period, 1.05 + 0.1 * period)])
            server.accept(bytes, timeS)
    }
    expect(fixes.length).toBeGreaterThan(25)
    for (const { x, y, anchors } of fixes.slice(2)) {
        expect(anchors).toBe(8)
        expect(Math.hypot(x - 14, y - 3)).toBeLessThan(0.02)
    }
})

describe("the length of a sync's path", () => {
    const { anchors, sync } = row()
    const apartM = ({ position }) => Math.hypot(position[0], position[1] - 4)
    const lengthsM = excessesM => {
        const surveyedLinks = anchors.map((anchor, i) => ({
            between: [anchor.id, 100],
            rangeM: apartM(anchor) + excessesM[i],
        }))
        const paths = new SyncPaths(row({ surveyedLinks }))
        return anchors.map(
            anchor => Math.round(100 * (paths.between(sync, anchor).lengthM - apartM(anchor))) / 100 + 0,
        )
    }

    test("has a wall's excess in it, but not what uncalibrated delays add to every range", () => {
        expect(lengthsM([0.7, 0.7, 0.7, 0.7, 0.7, 1.5, 0.7, 2])).toEqual([0, 0, 0, 0, 0, 0.8, 0, 1.3])
    })

    test("is the distance once the node has been moved since the survey", () => {
        expect(lengthsM([-3, -2, 0, 0, 1, 2, 2, 3])).toEqual([0, 0, 0, 0, 0, 0, 0, 0])
    })
})

test("a packet among more than 32 anchors has ranks of six bits", () => {
    // Rank 40 with its flag, and entries for ranks 63 and 2, which are 23 and 26 on.
    const entries = `ffff5f 010068 ${"000000 ".repeat(6)}`
    const hex = `01 0b c900 00000000 00000000 2900 a8 0100 0000000000 ${entries} ${"00".repeat(19)} 00000000`
    expect(decodeRecord(sealed(bytesOf(hex)))).toMatchObject({
        rank: 40,
        heard: [
            { rank: 63, stamp: 0x3ffff },
            { rank: 2, stamp: 1 },
        ],
    })
})

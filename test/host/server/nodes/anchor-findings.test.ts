import { describe, expect, test } from "vitest"
import { decodeRecord } from "../../../../host/server/records/records.js"
import { exchangeRecord } from "../../../support/records.js"
import { ask, openOutputs, stageSuspicions } from "../../../support/serving.js"
import { hall, setUp, TAG } from "../support.js"

const off = (id, errorM = 1) => ({ kind: "off", anchors: [id], errorM, isSteady: true })
const swapped = (...anchors) => ({ kind: "swapped", anchors })
const unclear = (...anchors) => ({ kind: "unclear", anchors, candidates: anchors.map(id => [id]) })
const isFinding = text => /contradicting|stuck/.test(text)

/** A server whose watch suspects each entry for a second. A number is that many seconds without a suspicion. */
function watching(seconds, site = hall()) {
    const suspect = stageSuspicions()
    const { server, warnings } = setUp(site)
    const steps = seconds.flatMap(each => (typeof each === "number" ? Array(each).fill([]) : [[each].flat()]))
    for (const [timeS, suspicions] of steps.entries()) {
        suspect(...suspicions)
        server.tick(timeS)
    }
    return { server, suspect, findings: () => warnings.filter(isFinding) }
}

describe("a finding is warned of", () => {
    test.each([
        ["once, whatever its size", [off(3, 1), off(3, 1.4), off(3, -0.6)], [/anchor 3 reads about 1\.0 m/]],
        ["once for both anchors", [swapped(3, 4), swapped(4, 3)], [/anchors 3 and 4/]],
        [
            "once while its candidates drift",
            [unclear(1, 2), unclear(2, 3), unclear(3), unclear()],
            [/anchor 1 .*anchor 2/],
        ],
        ["once while it comes and goes", [off(3), 20, off(3), 50, off(3), 50, unclear(3, 4)], [/anchor 3/]],
        [
            "once though it is in doubt for long",
            [off(3), ...Array(90).fill(unclear(3, 4)), off(3)],
            [/anchor 3/],
        ],
        ["again when it returns after a minute", [off(3), 61, off(3)], [/anchor 3/, /anchor 3/]],
        [
            "again when it says more",
            [unclear(), unclear(3, 4), off(3), unclear(3, 4), off(3)],
            [/no one anchor/, /Most likely/, /anchor 3 reads/],
        ],
        [
            "beside one about other anchors",
            [off(3), [off(3), unclear(5, 6)], [off(3), off(7)]],
            [/anchor 3/, /anchor 5/, /anchor 7/],
        ],
    ])("%s", (_, seconds, expected) => {
        expect(watching(seconds).findings()).toEqual(expected.map(words => expect.stringMatching(words)))
    })

    test("at the end of a run only if it has not been before", () => {
        const { server, suspect, findings } = watching([off(3), 100, unclear(3, 4), 100])
        suspect(off(3), swapped(5, 6), unclear())
        server.warnOfUntoldFindings()
        expect(findings().slice(2)).toEqual([expect.stringContaining("anchors 5 and 6")])
    })

    test("with the anchor's name as plain text, and the commands that help", () => {
        const anchors = hall().anchors.map(anchor => ({ ...anchor, name: "Back\ndoor\u202e" }))
        expect(watching([off(3)], hall({ anchors, mode: "tdoa" })).findings()).toEqual([
            expect.stringMatching(/anchor 3 \(Back door\) reads.*sync node.*uwb survey.*uwb calibrate/),
        ])
    })
})

test("a finding is a problem of the anchors that it names, or else of the site, until it ends", async () => {
    const suspect = stageSuspicions()
    const { url } = await openOutputs()
    const codes = async () => {
        const answer = (await ask(url, "/api/nodes")).json()
        return [answer, ...answer.nodes].map(({ problems }) => problems.map(({ code }) => code).join())
    }
    suspect(swapped(1, 2), off(4))
    expect(await codes()).toEqual(["", "swapped-anchors", "swapped-anchors", "", "moved-or-delayed", "", ""])
    suspect(unclear(2, 3))
    expect(await codes()).toEqual(["", "", "layout-mismatch", "layout-mismatch", "", "", ""])
    suspect(unclear())
    expect(await codes()).toEqual(["layout-mismatch", "", "", "", "", "", ""])
    suspect()
    expect(await codes()).toEqual(["", "", "", "", "", "", ""])
})

test("an anchor that repeats its timestamps while the tag walks is stuck, until it measures again", () => {
    const { feed, synthetic, problems, warnings } = setUp(hall({ rateHz: 5 }), undefined, 0.02)
    const [anchor, ...others] = synthetic.anchors
    const old = decodeRecord(synthetic.exchange(TAG, anchor, 7, 0).bytes)
    const walk = (fromS, toS, isStuck) => {
        for (let round = 5 * fromS; round < 5 * toS; round++) {
            const [startS, exchange] = [round / 5, 8 * round + 7]
            const timeS = startS + 0.1
            synthetic.node(TAG).position = [1 + startS / 2, 2 + startS / 2, 1]
            feed(synthetic.round(TAG, round, startS, isStuck ? others : [...others, anchor]))
            if (isStuck)
                feed([
                    {
                        timeS,
                        bytes: exchangeRecord(anchor.header(timeS), {
                            initiator: TAG,
                            exchange,
                            stamps: old.stamps,
                        }),
                    },
                ])
        }
    }
    walk(0, 6, true)
    expect(problems(1)).toMatchObject([{ code: "stuck-anchor", remedy: expect.stringContaining("uwb hil") }])
    walk(6, 12, false)
    expect(problems(1)).toEqual([])
    expect(warnings.filter(isFinding)).toEqual([expect.stringMatching(/^Anchor 1 is stuck/)])
})

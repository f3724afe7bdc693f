import { describe, expect, it } from "vitest"
import { distance, seeds } from "./made-up-pairs.js"
import { MISTAKES, surveyMistake } from "./mistaken-sites.js"

/** Twelve seeds give each layout with clear links, uncalibrated boards and blocked links. */
const SEEDS = seeds(12)

describe.each([3, 4, 5, 6])("a survey of %i anchors", count => {
    it.each(Object.keys(MISTAKES))(
        "with the mistake %j moves no correct anchor, and tells true distances",
        mistake => {
            const runs = SEEDS.map(seed => ({ seed, ...surveyMistake(mistake, count, seed) }))
            const wrong = runs.filter(run => run.written.some(node => node.wasRight || node.errorM > 0.5))
            expect(wrong.map(run => run.seed)).toEqual([])
            for (const { entered, found } of runs)
                for (const { id, offsetM } of found.findings.filter(finding => finding.id))
                    expect(offsetM).toBeCloseTo(distance(found.placed[id - 1].position, entered[id - 1]), 6)
        },
    )
})

it.each(["swap", "ring", "move"])(
    "a %s among eight anchors with clear links is named in every layout",
    mistake => {
        for (const seed of [0, 3, 6, 9]) {
            const { entered, truth, found } = surveyMistake(mistake, 8, seed)
            const misplaced = entered.flatMap((position, i) => (distance(position, truth[i]) ? [i + 1] : []))
            expect(
                found.findings.map(finding => finding.id),
                `seed ${seed}`,
            ).toEqual(misplaced)
        }
    },
)

// Says what a disagreement between ranges and given positions most likely means, and what to do about it.
import { METRES_PER_TICK } from "../../location/ranging.js"
import { isPlace } from "../../location/survey/explanation.js"
import type { NodeFault, Survey, SurveyFinding } from "../../location/survey/survey.js"
import { nodeById, type Site } from "../../site/site.js"
import { listOf, longOrShort, nameOf, namesOf, positionText, signed } from "./words.js"

export interface Explained {
    /** The nodes under suspicion, the likeliest first. */
    ids: number[]
    message: string
}

/** A smaller share of a common fault is not worth naming. */
const NOTABLE_TICKS = 25
/** Only the likeliest are named. */
const MOST_RIVALS = 5

/** One message for each finding, except that nodes in each other's places share one. */
export function explain(site: Site, survey: Survey, findings: readonly SurveyFinding[]): Explained[] {
    return mistakesIn(findings).map(mistake => {
        const rivals = mistake.flatMap(finding => finding.rivals)
        const others = [...new Set(rivals.map(rival => rivalText(site, rival)))].slice(0, MOST_RIVALS)
        const doubt = others.length ? ` These ranges fit about as well with ${listOf(others, "or")}.` : ""
        if (mistake[0].id === undefined) {
            const { ids, message } = uncalibrated(site, survey)
            return { ids, message: message + doubt }
        }
        const message =
            mistake.length > 1 ? swapText(site, survey, mistake) : faultText(site, survey, mistake[0])
        return { ids: [...new Set(idsOf([...mistake, ...rivals.flat()]))], message: message + doubt }
    })
}

/** Each fault alone, but those of a closed ring of nodes in each other's places together. */
function mistakesIn<T extends NodeFault>(faults: readonly T[]): T[][] {
    const swapped = faults.filter(fault => fault.placeOf !== undefined)
    const mistakes: T[][] = []
    for (const first of faults) {
        if (mistakes.flat().includes(first)) continue
        const ring = [first]
        for (const { placeOf } of ring) {
            const next = swapped.find(fault => fault.id === placeOf)
            if (next && next !== first) ring.push(next)
        }
        mistakes.push(ring.at(-1)!.placeOf === first.id ? ring : [first])
    }
    return mistakes
}

const idsOf = (faults: readonly NodeFault[]): number[] => faults.flatMap(fault => fault.id ?? [])

function uncalibrated(site: Site, survey: Survey): Explained {
    const off = survey.placed.filter(node => Math.abs(node.delayTicks ?? 0) > NOTABLE_TICKS)
    const each = off.map(node => `${nameOf(site, node.id)} (${signed(node.delayTicks!, 0)} ticks)`)
    return {
        ids: off.map(node => node.id),
        message: `the antenna delays are not calibrated${each.length ? `, most of all of ${listOf(each)}` : ""}. Run uwb calibrate.`,
    }
}

function swapText(site: Site, survey: Survey, ring: readonly SurveyFinding[]): string {
    const each = ring.map(finding => `${nameOf(site, finding.id!)} is ${displacement(site, survey, finding)}`)
    return (
        `${namesOf(site, idsOf(ring))} seem swapped, and so are misplaced: ${each.join("; ")}. ` +
        "Check the ids on the boards, and exchange either the boards or their positions."
    )
}

function faultText(site: Site, survey: Survey, finding: SurveyFinding): string {
    const { id, kind, offsetM } = finding
    const name = nameOf(site, id!)
    if (kind === "moved")
        return `${name} is misplaced: it is ${displacement(site, survey, finding)}. Move it or correct its position.`
    if (kind === "height")
        return (
            `${name} is misplaced: it is about ${offsetM.toFixed(1)} m from ${givenText(site, id!)}, ` +
            "where the file says, and not at that height. Measure it again."
        )
    const { delayTicks = 0 } = survey.placed.find(node => node.id === id)!
    return (
        `${name} reads ${longOrShort(delayTicks * METRES_PER_TICK)} with every peer: its antenna delay is ` +
        `about ${Math.abs(delayTicks).toFixed(0)} ticks too ${delayTicks < 0 ? "large" : "small"}. ` +
        "Check its position and height, then run uwb calibrate."
    )
}

function displacement(site: Site, survey: Survey, { id, offsetM }: SurveyFinding): string {
    const { position } = survey.placed.find(node => node.id === id)!
    return `${offsetM.toFixed(2)} m from where the file says, at ${positionText(position)} and not ${givenText(site, id!)}`
}

const givenText = (site: Site, id: number): string => positionText(nodeById(site, id).position!)

function rivalText(site: Site, rival: readonly NodeFault[]): string {
    const parts = mistakesIn(rival).map(mistake => {
        const [{ id, kind }] = mistake
        if (id === undefined) return "wrong antenna delays on all nodes"
        if (mistake.length > 1) return `${namesOf(site, idsOf(mistake))} swapped`
        return `a wrong ${isPlace({ kind }) ? "position" : "antenna delay"} of ${nameOf(site, id)}`
    })
    return parts.join(" together with ")
}

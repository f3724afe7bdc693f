// Measures links of known length on a rig and finds the antenna delays that explain them.
import { DEFAULT_ANTENNA_DELAY_TICKS } from "../../../src/protocol/time.js"
import { type DelaySolution, solveDelays } from "../../location/calibration/delays.js"
import { PAIR_SIGMA_M } from "../../location/calibration/pair-errors.js"
import { rangeBiasM } from "../../location/signal.js"
import { isPlace } from "../../location/survey/explanation.js"
import { survey } from "../../location/survey/survey.js"
import type { Rig } from "../../rig/rig.js"
import type { RangeMeasurement } from "../../server/types.js"
import { nodeById, nodesOf, type Site } from "../../site/site.js"
import { rounded } from "../../text/rounded.js"
import { isBuilding } from "../building.js"
import { explain } from "../ranging/findings.js"
import { neighbourPairs } from "../ranging/neighbours.js"
import {
    canRange,
    linksOf,
    type MeasuredPair,
    rangePairs,
    silentPairs,
    touches,
    whyOnlyCalled,
    whyUnheard,
} from "../ranging/pairs.js"
import type { SessionOptions } from "../ranging/session.js"
import { listOf, longOrShort, nameOf, namesOf, pairName } from "../ranging/words.js"
import { Relays } from "../relays.js"
import type { CalibrationPlan } from "./plan.js"

/** What `uwb calibrate --json` prints. */
export interface Calibration {
    version: 1
    /** Only the nodes whose delay was found. */
    nodes: { id: number; antennaDelay: number; sigmaTicks: number; formerAntennaDelay: number }[]
    links: {
        a: number
        b: number
        distanceM: number
        /** Measured minus known, with the former delays and with the new. */
        errorM: number
        residualM: number
        exchanges: number
        strays: number
        used: boolean
    }[]
    /** False when the links disagree so much that the delays must not be used. */
    trusted: boolean
    warnings: string[]
    /** Why some or all delays were not found. */
    failures: string[]
}

/** Each further peer adds little: a delay's error falls with the root of their number. */
const MOST_PEERS = 9

export async function calibrate(
    rig: Rig,
    plan: CalibrationPlan,
    options: SessionOptions = {},
): Promise<Calibration> {
    return Relays.finding(rig, [...plan.ids, ...plan.references], relays =>
        measureDelays(rig, relays, plan, options),
    )
}

async function measureDelays(
    rig: Rig,
    relays: Relays,
    plan: CalibrationPlan,
    options: SessionOptions,
): Promise<Calibration> {
    const { site } = rig
    const peers = [...plan.ids, ...plan.references]
    const heightsM = new Map(nodesOf(site).map(({ id, position, height }) => [id, position?.[2] ?? height]))
    const pairs = neighbourPairs(
        site,
        { ids: plan.ids, peers, most: MOST_PEERS },
        (a, b) => (canRange(rig, relays, a, b) ? plan.distanceM(a, b) : undefined),
        id => heightsM.get(id),
    )
    const ranged = await rangePairs(rig, relays, pairs, options)

    // The server looks the bias up by a range that the wrong delays have spoiled; here the distance is known.
    const unbiased = ({ rangeM, biasM, rxPowerDbm, initiator, responder }: RangeMeasurement): number =>
        site.rangeBias
            ? rangeM +
              biasM -
              rangeBiasM(rig.schedule.radio, rxPowerDbm, plan.distanceM(initiator, responder))
            : rangeM
    const links = linksOf(ranged, unbiased).map(link => ({
        ...link,
        distanceM: plan.distanceM(link.a, link.b)!,
    }))

    let solution = solveDelays(plan.ids, links, options.pairSigmaM)
    const held = solution.inseparable.flat(2).filter(id => nodeById(site, id).antennaDelay !== undefined)
    const isNew = (id: number): boolean => !held.includes(id)
    const leansOnHeld = held.length > 0 && solution.inseparable.flat(2).some(isNew)
    if (leansOnHeld) solution = solveDelays(plan.ids.filter(isNew), links, options.pairSigmaM)

    const unheard = plan.ids.filter(id => !links.some(link => touches(link, id)))
    const silent = silentPairs(ranged).filter(pair => !unheard.some(id => touches(pair, id)))
    const contradictions = plan.byPositions ? misplacements(site, peers, links, options) : []
    if (solution.agreement === "bad") contradictions.push(disagreement(solution))
    const warnings = [
        ...whyOnlyCalled(relays, links),
        plan.leftOut.length && `left out for want of a known distance: ${namesOf(site, plan.leftOut)}.`,
        leansOnHeld && `the delay of ${namesOf(site, held)} was taken as right, to separate the others.`,
        silent.length && !isBuilding(site) && `no ranges on ${listOf(silent.map(pairName))}.`,
        solution.agreement === "doubtful" && disagreement(solution),
        solution.agreement === "unchecked" &&
            links.length &&
            "with so few pairs, the result cannot be cross-checked: a wrong distance or a blocked path would not show. Add one more node.",
    ]
    return {
        version: 1,
        nodes: solution.corrections.flatMap(({ id, ticks, sigmaTicks }) => {
            if (sigmaTicks === undefined) return []
            const formerAntennaDelay = nodeById(site, id).antennaDelay ?? DEFAULT_ANTENNA_DELAY_TICKS
            const antennaDelay = Math.min(0xffff, Math.max(0, Math.round(formerAntennaDelay + ticks)))
            return { id, antennaDelay, sigmaTicks: rounded(sigmaTicks, 1), formerAntennaDelay }
        }),
        links: links.map(({ a, b, distanceM, rangeM, exchanges, strays }, i) => ({
            a,
            b,
            distanceM: rounded(distanceM, 3),
            errorM: rounded(rangeM - distanceM, 3),
            residualM: rounded(solution.links[i].residualM, 3),
            exchanges,
            strays,
            used: !solution.links[i].setAside,
        })),
        trusted: !contradictions.length,
        warnings: warnings.filter(warning => typeof warning === "string"),
        failures: [
            ...unheard.map(id => `${nameOf(site, id)} gave no ranges. ${whyUnheard(rig, relays, id)}`),
            ...solution.inseparable.map(
                ([one, other]) =>
                    `the ranges cannot separate the delays of ${namesOf(site, one)} from those of ${namesOf(site, other)}: ` +
                    "ticks given to one side can be taken from the other. Add a pair that closes a triangle " +
                    '(two of its three nodes need a link, or "uplink": "none" and a node with a link in reach), or a calibrated node.',
            ),
            ...contradictions,
        ],
    }
}

/** A node that is not at its position would have the difference put into its delay. */
function misplacements(site: Site, ids: number[], links: MeasuredPair[], options: SessionOptions): string[] {
    const nodes = ids.map(id => ({ id, position: nodeById(site, id).position }))
    const checked = survey(nodes, links, { delays: true, sigmaM: options.pairSigmaM })
    return checked
        ? explain(site, checked, checked.findings.filter(isPlace)).map(({ message }) => message)
        : []
}

function disagreement({ links, residualRmsM }: DelaySolution): string {
    const worst = links.toSorted((x, y) => Math.abs(y.residualM) - Math.abs(x.residualM)).slice(0, 3)
    const notable = worst.filter(link => Math.abs(link.residualM) >= residualRmsM)
    const setAside = links.filter(link => link.setAside).map(pairName)
    return (
        `one delay per node does not explain these ranges: ${residualRmsM.toFixed(2)} m rms is left over, more than ` +
        `clear paths with their ${PAIR_SIGMA_M} m leave after a fit. ` +
        `Worst: ${listOf(notable.map(link => `${pairName(link)} (${longOrShort(link.residualM)})`))}. ` +
        (setAside.length ? `Not used: ${listOf(setAside)}. ` : "") +
        "Check those distances, and clear the line of sight."
    )
}

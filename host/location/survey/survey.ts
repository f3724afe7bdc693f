// Node positions from the ranges between the nodes, and a check of the positions that are given.
import { distanceM } from "../../geometry.js"
import type { PairRange } from "../calibration/pair-errors.js"
import { isSetAside } from "../calibration/pair-fit.js"
import { METRES_PER_TICK } from "../ranging.js"
import type { Position } from "../types.js"
import { isCertain, rivalsOf } from "./doubt.js"
import { type Fault, isFull, rearranged } from "./explanation.js"
import { explanationsOf } from "./faults.js"
import { inFrame } from "./frame.js"
import {
    fitNetwork,
    type Freedom,
    givenHeightM,
    isLarge,
    type Network,
    type NetworkFit,
    networkOf,
    type SurveyNode,
} from "./network.js"
import { planSigmasM, rigidCore } from "./rigidity.js"
import { bestLayout, mirrorableNodes } from "./search.js"

export interface SurveyOptions {
    /** Where the frame leaves the side open, take the other one. */
    mirror?: boolean
    /** Solve for the delays of uncalibrated nodes even if the ranges fit without. */
    delays?: boolean
    /** The error of a clear link. Left out, it is estimated. */
    sigmaM?: number
}

export interface PlacedNode {
    id: number
    position: Position
    /** Whether the position is the given one. */
    given: boolean
    /** The horizontal error as a root mean square; 0 if given. */
    sigmaM: number
    /** How much too small its antenna delay is, where that was solved for. */
    delayTicks?: number
}

export interface NodeFault {
    kind: Fault["kind"]
    id?: number
    /** For a node that has `moved` to just where the site has this other one. */
    placeOf?: number
}

export interface SurveyFinding extends NodeFault {
    /** Other explanations that fit about as well, each as the faults that it takes instead. */
    rivals: NodeFault[][]
    /** From the node's given position to where the ranges put it. */
    offsetM: number
}

export interface SurveyedPair extends PairRange {
    residualM: number
    /** It disagrees with the rest, and hardly counts. */
    setAside: boolean
}

export interface Survey {
    placed: PlacedNode[]
    /** Nodes without a single link. */
    unheard: number[]
    /** Nodes with too few links to hold them still. */
    loose: number[]
    /** Placed nodes that fit as well when mirrored in the line of their neighbours. */
    mirrorable: number[]
    frame: string
    mirrorOpen: boolean
    /** Nodes with no height, and whether they were taken as level with the rest or their z was solved for. */
    heightless: { ids: number[]; solved: boolean }
    findings: SurveyFinding[]
    /** Whether the nodes that were found misplaced, if any, are beyond doubt where `placed` has them. */
    isCertain: boolean
    /** So much is wrong that the search for faults gave up. */
    isOverwhelmed: boolean
    links: SurveyedPair[]
    /** Clear links beyond those that the unknowns use up. With none, an error cannot show. */
    spareLinks: number
}

/** Log-odds by which unknown heights must beat a level layout. */
const SOLID_MARGIN = 3

/** One link for each pair at most. Undefined if no two nodes are linked. */
export function survey(
    allNodes: readonly SurveyNode[],
    allLinks: readonly PairRange[],
    options: SurveyOptions = {},
): Survey | undefined {
    const heard = allNodes.filter(({ id }) => allLinks.some(({ a, b }) => a === id || b === id))
    if (!heard.length) return undefined
    const nodes = heard.every(node => node.position)
        ? heard
        : rigidCore(networkOf(heard, allLinks)).map(i => heard[i])
    const isPlaced = (id: number): boolean => nodes.some(node => node.id === id)
    const links = allLinks.filter(({ a, b }) => isPlaced(a) && isPlaced(b))
    const network = networkOf(nodes, links, options.sigmaM)
    const heightless = [...nodes.keys()].filter(i => givenHeightM(nodes[i]) === undefined)

    const explanations = explanationsOf(network, firstFit(network, heightless, options.delays ?? false))
    const { fit, faults, places } = explanations.best
    const arranged = rearranged(network, places)
    const fixed = [...nodes.keys()].filter(i => !fit.freedom.plan.includes(i))
    // Where too few nodes are left to set the frame, the misplaced ones keep it close to the site's.
    const remembered = arranged.nodes.map(node => ({ ...node, former: node.position ?? node.former }))
    const framed = inFrame(remembered, grounded(arranged, fit), fixed, options.mirror ?? false)
    const sigmasM = planSigmasM(fit)
    const idOf = (node?: number): number | undefined => (node === undefined ? node : nodes[node].id)
    const named = ({ kind, node, placeOf }: Fault): NodeFault => ({
        kind,
        id: idOf(node),
        placeOf: idOf(placeOf),
    })
    return {
        placed: nodes.map(({ id }, i) => ({
            id,
            position: framed.positions[i],
            given: fixed.includes(i) && !fit.freedom.height.includes(i) && places[i] === i,
            sigmaM: sigmasM[i],
            delayTicks: fit.slots[i][3] < 0 ? undefined : fit.delaysM[i] / METRES_PER_TICK,
        })),
        unheard: allNodes.filter(node => !heard.includes(node)).map(node => node.id),
        loose: heard.filter(node => !nodes.includes(node)).map(node => node.id),
        mirrorable: mirrorableNodes(arranged, fit)
            .filter(i => !nodes[i].position)
            .map(i => nodes[i].id),
        frame: framed.description,
        mirrorOpen: framed.mirrorOpen && nodes.some(node => !node.position),
        heightless: {
            ids: heightless.map(i => nodes[i].id),
            solved: heightless.some(i => fit.freedom.height.includes(i)),
        },
        findings: faults
            .filter(({ kind }) => kind !== "factory-delays" || !options.delays)
            .map(fault => ({
                ...named(fault),
                rivals: rivalsOf(network, explanations, fault).map(rival => rival.map(named)),
                offsetM:
                    fault.node === undefined
                        ? 0
                        : distanceM(framed.positions[fault.node], nodes[fault.node].position!),
            })),
        isCertain: isCertain(network, explanations),
        isOverwhelmed: isFull(network, explanations.best),
        links: links.map((link, i) => ({
            ...link,
            residualM: fit.residualsM[i],
            setAside: isSetAside(fit, i),
        })),
        spareLinks: fit.spareLinks,
    }
}

function firstFit(network: Network, heightless: number[], factoryDelays: boolean): NetworkFit {
    const plan = network.nodes.flatMap((node, i) => (node.position ? [] : [i]))
    const freedom: Freedom = { plan, height: [], delay: [], factoryDelays }
    const level = bestLayout(network, freedom)
    // Neighbours that are all at one height leave a large network free to ripple.
    if (!heightless.length || isLarge(network)) return level
    const solid = bestLayout(network, { ...freedom, height: heightless })
    const rival = fitNetwork(network, { ...freedom, factoryDelays: true }, level.positions)
    return solid.score < Math.min(level.score - SOLID_MARGIN, rival.score) ? solid : level
}

/**
 * Solved heights could as well be upside down. With no height given, the first node is put in the upper half
 * and the lowest at z = 0. Otherwise the ranges decide if they can, and else nodes hang below a level layer.
 */
function grounded({ nodes, levelM }: Network, { positions, freedom }: NetworkFit): Position[] {
    const solved = freedom.height.filter(i => givenHeightM(nodes[i]) === undefined)
    const givenM = nodes.flatMap(node => givenHeightM(node) ?? [])
    if (!solved.length || givenM.some(heightM => Math.abs(heightM - levelM) > 0.2)) return positions
    const rises = positions.map(position => position[2] - levelM)
    if (!givenM.length) {
        const upright = rises.map(riseM => (rises[0] < 0 ? -riseM : riseM))
        return positions.map(([x, y], i) => [x, y, upright[i] - Math.min(...upright)])
    }
    const isAbove = solved.reduce((total, i) => total + rises[i], 0) > 0
    if (isAbove === levelM < 1) return positions
    return positions.map(([x, y, z], i) => [x, y, solved.includes(i) ? levelM - rises[i] : z])
}

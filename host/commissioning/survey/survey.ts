// Ranges between the anchors and the sync node of a rig, and finds or checks their positions.
import { DEFAULT_ANTENNA_DELAY_TICKS } from "../../../src/protocol/time.js"
import { InputError, RunError } from "../../errors.js"
import { geometryWarnings } from "../../location/geometry-warnings.js"
import { isPlace } from "../../location/survey/explanation.js"
import { type SurveyNode } from "../../location/survey/network.js"
import { type PlacedNode, type Survey } from "../../location/survey/survey.js"
import type { Rig } from "../../rig/rig.js"
import { modeOf } from "../../site/modes/modes.js"
import type { SurveyedLink } from "../../site/radio-links.js"
import { nodeById, nodesOf, type Site } from "../../site/site.js"
import type { NodeChange } from "../../site/update.js"
import { rounded } from "../../text/rounded.js"
import { isBuilding } from "../building.js"
import { explain } from "../ranging/findings.js"
import { silentPairs, touches, whyOnlyCalled, whyUnheard } from "../ranging/pairs.js"
import { chosenNodes, type SessionOptions } from "../ranging/session.js"
import { listOf, longOrShort, nameOf, namesOf, pairName } from "../ranging/words.js"
import { Relays } from "../relays.js"
import { measureLayout } from "./measuring.js"
import { surveyedLinksOf } from "./surveyed-links.js"

export interface SiteSurveyOptions extends SessionOptions {
    mirror?: boolean
    /** Solve for the antenna delays that the site does not give, along with the positions. */
    delays?: boolean
}

export interface SurveyedNode {
    id: number
    position: number[]
    /** `given` and confirmed, `surveyed`, `misplaced` in the file, or `mirrorable` and so in doubt. */
    status: "given" | "surveyed" | "misplaced" | "mirrorable"
    /** The horizontal error as a root mean square; 0 if given. */
    sigmaM: number
    /** With `delays`. */
    antennaDelay?: number
}

/** What `uwb survey --json` prints. */
export interface SurveyReport {
    version: 1
    /** Only those that were placed. */
    anchors: SurveyedNode[]
    sync?: SurveyedNode
    frame: string
    links: { a: number; b: number; rangeM: number; residualM: number; used: boolean }[]
    warnings: string[]
    /** Why some nodes are not placed, or not where the file says. */
    failures: string[]
}

export interface SiteSurvey {
    report: SurveyReport
    /** What is sure enough to be written. */
    changes: NodeChange[]
    /** For the file, once it has the changes. */
    surveyedLinks: SurveyedLink[]
    /** How many of the failures the changes put right. */
    mendable: number
}

/** Above this a position would spoil fixes more than the radio's own errors do. */
const WEAK_SIGMA_M = 0.25

/** The nodes of a survey. Those in `again` are surveyed afresh, keeping only their height. */
export function surveyNodes(site: Site, source: string, again: readonly number[] = []): SurveyNode[] {
    const tag = chosenNodes(site, again).find(node => node.role === "tag")
    if (tag) throw new InputError(`--nodes: ${tag.id} is a tag. A survey places anchors and the sync node.`)
    const nodes = nodesOf(site).filter(node => node.role !== "tag")
    if (nodes.length < 3)
        throw new InputError(
            `${source}: a survey takes at least three anchors, or two and a sync node. Add one, or measure these by hand.`,
        )
    const adrift = nodes.find(({ position, height }) => !position && height === undefined)
    if (adrift && (site.storeys?.length ?? 0) > 1)
        throw new InputError(
            `${source}: ${nameOf(site, adrift.id)} has no "height", so its storey is not known. Give it the z at which it hangs, counted like the z of the "storeys".`,
        )
    return nodes.map(({ id, position, height, antennaDelay }) => ({
        id,
        calibrated: antennaDelay !== undefined,
        ...(again.includes(id) ? { former: position } : { position }),
        heightM: position?.[2] ?? height,
    }))
}

export async function surveySite(
    rig: Rig,
    nodes: readonly SurveyNode[],
    options: SiteSurveyOptions = {},
): Promise<SiteSurvey> {
    const ids = nodes.map(({ id }) => id)
    return Relays.finding(rig, ids, relays => measurePlaces(rig, relays, nodes, options))
}

async function measurePlaces(
    rig: Rig,
    relays: Relays,
    nodes: readonly SurveyNode[],
    options: SiteSurveyOptions,
): Promise<SiteSurvey> {
    const { site } = rig
    const { tried, found } = await measureLayout(rig, relays, nodes, options)
    if (!found)
        throw new RunError(
            `no two nodes could range with each other. ${whyUnheard(rig, relays, nodes[0].id)}`,
        )

    const placed = found.placed.map(node => surveyed(site, found, node, options.delays ?? false))
    const blamed = found.findings.filter(finding => finding.id !== undefined)
    const mistakes = explain(site, found, blamed).map(({ message }) => message)
    // Each position rests on all the others, so one doubt is a doubt about them all.
    const isSure = found.isCertain && blamed.every(({ kind }) => kind === "moved")
    const changes = isSure ? placed.flatMap(changeOf) : []
    const delayTicks = changes.map(({ id, antennaDelay }): [number, number] => [
        id,
        (antennaDelay ?? DEFAULT_ANTENNA_DELAY_TICKS) - DEFAULT_ANTENNA_DELAY_TICKS,
    ])
    const silent = isBuilding(site)
        ? []
        : silentPairs(tried.ranged).filter(pair => !found.unheard.some(id => touches(pair, id)))
    const unheard = (id: number): string =>
        `${nameOf(site, id)} gave no ranges. ${whyUnheard(rig, relays, id)}`
    // A site may list a sync node that its mode does without.
    const isNeeded = (id: number): boolean => id !== site.sync?.id || modeOf(site).reportsSyncs
    return {
        report: {
            version: 1,
            anchors: placed.filter(node => node.id !== site.sync?.id),
            sync: placed.find(node => node.id === site.sync?.id),
            frame: found.frame,
            links: found.links.map(({ a, b, rangeM, residualM, setAside }) => ({
                a,
                b,
                rangeM: rounded(rangeM, 3),
                residualM: rounded(residualM, 3),
                used: !setAside,
            })),
            warnings: [
                ...whyOnlyCalled(relays, found.links),
                ...found.unheard.filter(id => !isNeeded(id)).map(unheard),
                ...(silent.length ? [`no ranges on ${listOf(silent.map(pairName))}.`] : []),
                ...warningsOf(site, found),
            ],
            failures: [
                ...found.unheard.filter(isNeeded).map(unheard),
                ...shapeFailures(site, found),
                ...mistakes,
            ],
        },
        changes,
        surveyedLinks: surveyedLinksOf(site, tried, new Map(delayTicks)),
        mendable: isSure ? mistakes.length : 0,
    }
}

function changeOf({ id, status, position, antennaDelay }: SurveyedNode): NodeChange[] {
    if (status === "surveyed" || status === "misplaced") return [{ id, position, antennaDelay }]
    return antennaDelay === undefined ? [] : [{ id, antennaDelay }]
}

function surveyed(site: Site, found: Survey, node: PlacedNode, withDelay: boolean): SurveyedNode {
    const { id, given, position, sigmaM, delayTicks } = node
    const isMisplaced = found.findings.some(finding => finding.id === id && isPlace(finding))
    const doubt = isMisplaced ? "misplaced" : found.mirrorable.includes(id) ? "mirrorable" : undefined
    const isSolved = withDelay && delayTicks !== undefined && nodeById(site, id).antennaDelay === undefined
    return {
        id,
        position: position.map(value => (given ? value : rounded(value, 3))),
        status: doubt ?? (given ? "given" : "surveyed"),
        sigmaM: rounded(sigmaM, 3),
        antennaDelay: isSolved ? Math.round(DEFAULT_ANTENNA_DELAY_TICKS + delayTicks) : undefined,
    }
}

function* shapeFailures(site: Site, { loose, mirrorable }: Survey): Generator<string> {
    if (loose.length)
        yield (
            `the layout is not rigid: the ranges do not hold ${namesOf(site, loose)} in place. ` +
            'Each needs links to three placed anchors: add an anchor between, or give a "position".'
        )
    if (mirrorable.length)
        yield (
            `${namesOf(site, mirrorable)} could be mirrored in the line of the anchors that reach there, and fit ` +
            'as well. Add a link to an anchor off that line, or give a "position".'
        )
}

function* warningsOf(site: Site, found: Survey): Generator<string> {
    const { heightless, links, placed } = found
    const setAside = links.filter(link => link.setAside)
    if (setAside.length)
        yield (
            "not used, as blocked or at odds with the rest: " +
            `${listOf(setAside.map(link => `${pairName(link)} (${longOrShort(link.residualM)})`))}.`
        )
    if (found.findings.some(finding => finding.kind === "factory-delays"))
        yield (
            "the ranges show that the antenna delays are not calibrated. They were allowed for, but a delay " +
            "looks much like a step outwards, so positions are rougher. Run uwb calibrate, then survey again."
        )
    if (found.isOverwhelmed)
        yield (
            "too many positions contradict the ranges to name them all. If those in the file are only rough, " +
            "run again with --afresh."
        )
    else if (!found.isCertain)
        yield (
            "the ranges contradict the file, but do not show beyond doubt which positions are wrong, or what " +
            "they should be. Check the ids on the boards, and measure the named ones by hand."
        )
    if (found.mirrorOpen)
        yield (
            "ranges cannot tell a layout from its mirror image. If the frame's left and right are swapped in " +
            "your room, run again with --mirror, or give the positions of three anchors that are not on a line."
        )
    if (heightless.ids.length)
        yield (
            `no "height" is given for ${namesOf(site, heightless.ids)}. ` +
            (heightless.solved
                ? "Their z comes from the ranges, which is rough and may be upside down."
                : "They were taken as level with the others, or at z = 0 if none has one.") +
            " Measure the heights."
        )
    if (found.spareLinks < 0.5)
        yield "with so few pairs, the result cannot be cross-checked: a blocked path or a wrong antenna delay would not show."
    const weak = placed.filter(node => node.sigmaM > WEAK_SIGMA_M)
    if (weak.length)
        yield (
            `the ranges hold ${listOf(weak.map(node => `${nameOf(site, node.id)} (${node.sigmaM.toFixed(2)} m)`))} ` +
            "only weakly. Measure those by hand, or add anchors that see them from another side."
        )
    const anchors = placed.filter(node => node.id !== site.sync?.id).map(node => node.position)
    if (anchors.length >= 3) yield* geometryWarnings(anchors, { knownHeight: true })
}

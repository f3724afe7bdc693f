// Notices lengths that the radio cannot span, which are most often in another unit than metres.
import { InputError } from "../errors.js"
import { distanceM } from "../geometry.js"
import { rounded } from "../text/rounded.js"
import { radioConfig } from "./radio.js"
import { reachM } from "./reach.js"
import type { Point, Site } from "./site.js"

const UNITS_M = { metres: 1, millimetres: 0.001, centimetres: 0.01, inches: 0.0254, feet: 0.3048 }
/** A guess at the unit brings the anchors closest to this. Their height says more than their spacing. */
const USUAL_ROOM = { heightM: 2.7, spacingM: 15, spacingWeight: 0.5 }
/** The setting that reaches farthest, and how many times farther good antennas and the ground may carry it. */
const FARTHEST = { channel: 1, dataRateKbps: 110 }
const LUCKY_REACH = 4
/** The highest `txPower` is 25 dB above the legal limit. */
const BOOSTED_REACH = 18
/** Anchors seldom hang this far above their tags. */
const MOST_DROP_M = 40

/** What looks wrong with the site's lengths, in sentences for the user. */
export function lengthWarnings(site: Site): string[] {
    const anchors = positionsOf(site)
    const spacingM = spacingOf(anchors)
    const farM = reachM(radioConfig(site.radio)) * boostOf(site)
    const isTooWide = spacingM > 2 * farM
    if (isTooWide || (spacingM > farM && hangsTooHigh(site, anchors))) {
        const unit = likeliestUnit(anchors, spacingM)
        if (unit !== "metres") return [otherUnitText(anchors, unit)]
        if (isTooWide)
            return [
                `even the closest anchors are ${metres(spacingM)} apart, and this radio reaches about ${metres(farM)}, ` +
                    "so no tag may be in reach of enough of them. Check that lengths are in metres, or add anchors between.",
            ]
    }

    const strays = [...site.anchors, ...(site.sync ? [site.sync] : [])].flatMap(({ id, position }) => {
        const others = anchors.filter(other => other !== position)
        if (!position || others.length < 2) return []
        const awayM = Math.min(...others.map(other => distanceM(position, other)))
        return awayM > 2 * farM
            ? [`the "position" of node ${id} is ${metres(awayM)} from the nearest anchor`]
            : []
    })
    const aloft = site.tags.flatMap(({ id, height }) =>
        height !== undefined && anchors.length && anchors.every(([, , z]) => Math.abs(height - z) > farM)
            ? [`the "height" of tag ${id} is ${metres(height)}`]
            : [],
    )
    const [first, ...more] = [...strays, ...aloft]
    if (!first) return []
    const others = more.length ? `, and ${more.length} more like it` : ""
    return [`${first}, which is out of the radio's reach${others}. Check that lengths are in metres.`]
}

/** Refuses a site whose anchors no DW1000 could span, whatever its setting and antennas. */
export function requireMetres(site: Site, source: string): void {
    const anchors = positionsOf(site)
    const spacingM = spacingOf(anchors)
    const farM = reachM(FARTHEST) * boostOf(site) * (hangsTooHigh(site, anchors) ? 1 : LUCKY_REACH)
    if (spacingM > 2 * farM)
        throw new InputError(
            `${source}: anchors: no tag can be in reach of anchors that are ${metres(spacingM)} apart. ` +
                'Give every "position" and "height" in metres.',
        )
}

const metres = (lengthM: number): string => `${rounded(lengthM, 0)} m`

function positionsOf(site: Site): Point[] {
    return site.anchors.flatMap(({ position }) => (position ? [position] : []))
}

function boostOf({ radio }: Site): number {
    return typeof radio !== "string" && radio.txPower !== undefined ? BOOSTED_REACH : 1
}

/** The longest side of the smallest triangle of anchors, since a fix takes three. With two it is their distance. */
function spacingOf(anchors: readonly Point[]): number {
    if (anchors.length < 3) return anchors.length === 2 ? distanceM(anchors[0], anchors[1]) : 0
    let leastM = Infinity
    for (const [i, a] of anchors.entries())
        for (const [j, b] of anchors.slice(0, i).entries())
            for (const c of anchors.slice(0, j))
                leastM = Math.min(leastM, Math.max(distanceM(a, b), distanceM(a, c), distanceM(b, c)))
    return leastM
}

/** A high z alone says nothing, because it may be an altitude. */
function hangsTooHigh({ tags }: Site, anchors: readonly Point[]): boolean {
    const heights = tags.flatMap(tag => tag.height ?? [])
    return heights.length > 0 && topOf(anchors) - Math.max(...heights) > MOST_DROP_M
}

const topOf = (anchors: readonly Point[]): number => Math.max(...anchors.map(([, , z]) => z))

function likeliestUnit(anchors: readonly Point[], spacing: number): keyof typeof UNITS_M {
    const top = topOf(anchors)
    const oddness = (unit: keyof typeof UNITS_M): number =>
        (top > 0 ? Math.abs(Math.log((top * UNITS_M[unit]) / USUAL_ROOM.heightM)) : 0) +
        USUAL_ROOM.spacingWeight * Math.abs(Math.log((spacing * UNITS_M[unit]) / USUAL_ROOM.spacingM))
    const units = Object.keys(UNITS_M) as (keyof typeof UNITS_M)[]
    return units.reduce((best, unit) => (oddness(unit) < oddness(best) ? unit : best))
}

function otherUnitText(anchors: readonly Point[], unit: keyof typeof UNITS_M): string {
    const spans = [0, 1].map(axis => {
        const values = anchors.map(position => position[axis])
        return Math.max(...values) - Math.min(...values)
    })
    const size = (scale: number): string =>
        `${spans.map(span => rounded(span * scale, 1)).join(" by ")} m and stand at up to z = ${rounded(topOf(anchors) * scale, 1)} m`
    return (
        `lengths are in metres, but these look like ${unit}: the anchors span ${size(1)}. ` +
        `If they should span ${size(UNITS_M[unit])}, multiply every "position" and "height" by ${UNITS_M[unit]}.`
    )
}

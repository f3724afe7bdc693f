// A site's coverage in a few figures: the JSON, and the same for people.
import { rounded } from "../text/rounded.js"
import { harmless } from "../text/safe-text.js"
import { formatTable } from "../text/table.js"
import type { Coverage, Hole, StoreyCoverage } from "./coverage.js"
import type { HoleCause } from "./forecast.js"
import type { SyncLink } from "./sync-links.js"

interface StoreySummary {
    /** Null in a site without storeys. */
    name: string | null
    tagZ: number
    areaM2: number
    /** The shares of that area where a tag would get fixes, and where it would have an anchor to spare too. */
    covered: number
    withSpareAnchor: number
    /** Over the covered area, or null if there is none. */
    errorM: { p50: number; p95: number } | null
    holes: Hole[]
}

export interface CoverageSummary {
    storeys: StoreySummary[]
    /** Those that are weak or broken, the worst first. */
    syncLinks: SyncLink[]
    soleRelays: number[]
}

/** More holes on a storey, or more links, are for --json. */
export const LISTED = 6

const CAUSES: Record<HoleCause, string> = {
    "few-anchors": "too few anchors are in reach",
    "no-sync": "the syncs do not reach the tag or its anchors",
    geometry: "the anchors in reach leave the position open",
}

export function summariseStorey({ name, tagZ, grid, outlooks, holes }: StoreyCoverage): StoreySummary {
    const covered = outlooks.filter(({ hole }) => !hole)
    const errorsM = Float64Array.from(covered, ({ errorM }) => errorM).sort()
    const quantileM = (share: number): number => rounded(errorsM[Math.floor(share * errorsM.length)], 3)
    return {
        name: name ?? null,
        tagZ: rounded(tagZ, 3),
        areaM2: rounded(grid.size * grid.cellWidthM * grid.cellDepthM, 1),
        covered: rounded(covered.length / grid.size, 5),
        withSpareAnchor: rounded(covered.filter(({ hasSpare }) => hasSpare).length / grid.size, 5),
        errorM: covered.length ? { p50: quantileM(0.5), p95: quantileM(0.95) } : null,
        holes: holes.map(({ areaM2, at: [x, y], cause }) => ({
            areaM2: rounded(areaM2, 3),
            at: [rounded(x, 1), rounded(y, 1)],
            cause,
        })),
    }
}

export function summarise({ storeys, sync }: Coverage): CoverageSummary {
    return {
        storeys: storeys.map(summariseStorey),
        syncLinks: sync.links
            .filter(({ state }) => state !== "good")
            .sort((a, b) => a.marginDb - b.marginDb)
            .map(link => ({
                ...link,
                distanceM: rounded(link.distanceM, 1),
                marginDb: rounded(link.marginDb, 1),
            })),
        soleRelays: sync.soleRelays,
    }
}

/** Rounded down, so that only the whole is 100 %. */
export const percent = (share: number): string => `${Math.floor(1000 * share + 1e-6) / 10} %`

const squareMetres = (areaM2: number): string =>
    `${areaM2 < 10 ? Number(areaM2.toPrecision(2)) : Math.round(areaM2)} m²`

function firstOf(lines: string[], plural: string): string[] {
    const unlisted = lines.length - LISTED
    return unlisted > 0
        ? [...lines.slice(0, LISTED), `There are ${unlisted} more ${plural}, which --json lists.`]
        : lines
}

export function describeCoverage({ storeys, syncLinks, soleRelays }: CoverageSummary): string {
    const table = formatTable([
        ["Coverage", "Tag at z", "Area", "Covered", "With a spare anchor", "Error p50", "Error p95", "Holes"],
        ...storeys.map(({ name, tagZ, areaM2, covered, withSpareAnchor, errorM, holes }) => [
            harmless(name ?? "The site"),
            `${tagZ} m`,
            squareMetres(areaM2),
            percent(covered),
            percent(withSpareAnchor),
            ...[errorM?.p50, errorM?.p95].map(metres =>
                metres === undefined ? "-" : `${metres.toFixed(2)} m`,
            ),
            String(holes.length),
        ]),
    ])
    const holes = storeys.flatMap(({ name, holes }) => {
        const place = name === null ? "" : ` on ${harmless(name)}`
        const lines = holes.map(
            ({ areaM2, at, cause }, i) =>
                `Hole ${i + 1}${place} is ${squareMetres(areaM2)} around (${at.join(", ")}), where ${CAUSES[cause]}.`,
        )
        return firstOf(lines, `holes${place}`)
    })
    const links = syncLinks.map(
        ({ between: [a, b], distanceM, marginDb, state }) =>
            `The sync link from ${a} to ${b} is ${state}: ${distanceM} m, with a margin of ${marginDb} dB.`,
    )
    const relays = soleRelays.length
        ? [`The loss of one of these relays would cut the sync chain: ${soleRelays.join(", ")}.`]
        : []
    const findings = [...holes, ...firstOf(links, "weak or broken links"), ...relays]
    return findings.length ? `${table}\n\n${findings.join("\n")}` : table
}

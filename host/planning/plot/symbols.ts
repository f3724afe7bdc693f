// How the plot of the coverage marks each thing, and the legend that says so.
import { label } from "../../report/svg.js"
import type { SyncLink } from "../sync-links.js"

/** From the least error up. They grow darker as well, so that they can be told apart in grey. */
export const ERROR_BANDS = [
    { upToM: 0.1, colour: "#d9f5dc" },
    { upToM: 0.15, colour: "#a4dfb8" },
    { upToM: 0.2, colour: "#69c3bd" },
    { upToM: 0.3, colour: "#3f9fca" },
    { upToM: 0.5, colour: "#3a6fbf" },
    { upToM: 1, colour: "#54409f" },
    { upToM: Infinity, colour: "#3d1257" },
]
/** The floor plan shows through. */
export const BAND_BLEND = 'fill-opacity="0.75" style="mix-blend-mode:multiply"'
export const HOLE_FILL = "url(#hole)"
export const NO_SPARE_FILL = "url(#no-spare)"
export const BAD_COLOUR = "#c4161c"
/** Keeps text readable on any band. */
export const HALO = 'stroke="white" stroke-width="3" stroke-linejoin="round" paint-order="stroke"'

export const PATTERNS = [
    '<pattern id="hole" width="7" height="7" patternUnits="userSpaceOnUse" patternTransform="rotate(45)">',
    `<path d="M0 0h7v7h-7z" fill="#ffd9d6" fill-opacity="0.7"/><path d="M1 0v7" stroke="${BAD_COLOUR}" stroke-opacity="0.7" stroke-width="1.5"/></pattern>`,
    '<pattern id="no-spare" width="7" height="7" patternUnits="userSpaceOnUse">',
    '<circle cx="3.5" cy="3.5" r="1.2" fill="#222" stroke="white" stroke-width="0.6"/></pattern>',
].join("")

export const LINK_STROKES: Record<SyncLink["state"] | "crossing", string> = {
    good: 'stroke="#333" stroke-width="1.2"',
    crossing: 'stroke="#333" stroke-width="1.5" stroke-dasharray="1.5 4"',
    weak: 'stroke="#f07f00" stroke-width="3"',
    broken: `stroke="${BAD_COLOUR}" stroke-width="3" stroke-dasharray="8 4"`,
}

export interface NodeMark {
    isSyncNode?: boolean
    sendsSyncs?: boolean
    isSoleRelay?: boolean
}

/** The shapes are those of the live map. */
export function nodeSymbol(x: number, y: number, { isSyncNode, sendsSyncs, isSoleRelay }: NodeMark): string {
    const [cx, cy] = [x.toFixed(1), y.toFixed(1)]
    const shape = isSyncNode ? "m0 -6l6 6l-6 6l-6 -6z" : "m0 -6l5.5 10h-11z"
    const stroke = isSoleRelay ? `stroke="${BAD_COLOUR}" stroke-width="2.5"` : 'stroke="#222"'
    const ring = sendsSyncs ? `<circle cx="${cx}" cy="${cy}" r="8.5" fill="white" ${stroke}/>` : ""
    return `${ring}<path d="M${cx} ${cy}${shape}" fill="#222" stroke="white"/>`
}

export const LEGEND_HEIGHT_PX = 116

/** It is 900 pixels wide. */
export function legend(left: number, top: number): string[] {
    const swatch = (x: number, y: number, width: number, paint: string): string =>
        `<rect x="${x}" y="${y}" width="${width}" height="14" stroke="#888" stroke-width="0.5" ${paint}/>`
    const bands = ERROR_BANDS.flatMap(({ upToM, colour }, i) => [
        swatch(left + 44 * i, top + 20, 44, `fill="${colour}" ${BAND_BLEND}`),
        upToM < Infinity ? label(left + 44 * (i + 1), top + 49, String(upToM), 'text-anchor="middle"') : "",
    ])
    const area = (fill: string) => (x: number, y: number) => swatch(x - 12, y - 7, 24, `fill="${fill}"`)
    const node = (mark: NodeMark) => (x: number, y: number) => nodeSymbol(x, y, mark)
    const link = (state: keyof typeof LINK_STROKES) => (x: number, y: number) =>
        `<path d="M${x - 12} ${y}h24" ${LINK_STROKES[state]}/>`
    const entries = [
        ["Anchor", node({})],
        ["Sync node", node({ isSyncNode: true })],
        ["Sends syncs", node({ sendsSyncs: true })],
        ["Its loss cuts the chain", node({ sendsSyncs: true, isSoleRelay: true })],
        ["Sync link", link("good")],
        ["Sync link to another storey", link("crossing")],
        ["Weak sync link", link("weak")],
        ["Broken sync link", link("broken")],
        ["Hole: no fix", area(HOLE_FILL)],
        ["No anchor to spare", area(NO_SPARE_FILL)],
    ] as const
    return [
        label(left, top + 11, "Expected horizontal error (RMS), in metres"),
        ...bands,
        ...entries.flatMap(([text, draw], i) => {
            const [x, y] = [left + 352 + 200 * Math.floor(i / 4), top + 7 + 21 * (i % 4)]
            return [draw(x, y), label(x + 20, y + 4, text)]
        }),
        label(
            left,
            top + 100,
            "Predicted from the layout, for calibrated boards and clear paths. Floors are allowed for, but walls and furniture are not.",
            'fill="#666"',
        ),
    ]
}

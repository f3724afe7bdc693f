// Draws one storey's coverage in a sheet's pixels: the errors, the holes, the sync links and the nodes.
import { escapeXml, label } from "../../report/svg.js"
import type { PlacedNode } from "../../site/radio-links.js"
import type { Coverage, StoreyCoverage } from "../coverage.js"
import type { Outlook } from "../forecast.js"
import { LISTED } from "../summary.js"
import type { Sheet } from "./sheet.js"
import {
    BAD_COLOUR,
    BAND_BLEND,
    ERROR_BANDS,
    HALO,
    HOLE_FILL,
    LINK_STROKES,
    NO_SPARE_FILL,
    nodeSymbol,
} from "./symbols.js"

const LETTER_PX = 7
const LINE_PX = 13

export function drawStorey(
    coverage: Coverage,
    storey: StoreyCoverage,
    sheet: Sheet,
    syncId?: number,
): string[] {
    const { senders, soleRelays } = coverage.sync
    const labels = new Labels()
    const pixelsOf = ({ position }: PlacedNode): [number, number] => [
        sheet.x(position[0]),
        sheet.y(position[1]),
    ]
    const symbols = storey.nodes.map(node => {
        const { id, position } = node
        const sendsSyncs = senders.some(sender => sender.id === id)
        const mark = { isSyncNode: id === syncId, sendsSyncs, isSoleRelay: soleRelays.includes(id) }
        labels.keepFree(...pixelsOf(node))
        return `<g><title>${escapeXml(`${id} at ${position.join(", ")}`)}</title>${nodeSymbol(...pixelsOf(node), mark)}</g>`
    })
    const links = drawLinks(coverage, storey, pixelsOf, labels)
    for (const [i, { at }] of storey.holes.slice(0, LISTED).entries())
        labels.add(
            sheet.x(at[0]),
            sheet.y(at[1]),
            `Hole ${i + 1}`,
            [0, -16, 16],
            `fill="${BAD_COLOUR}" font-weight="bold"`,
        )
    const middleM = (storey.grid.area.bottom + storey.grid.area.top) / 2
    for (const node of storey.nodes)
        labels.add(...pixelsOf(node), String(node.id), node.position[1] > middleM ? [-17, 17] : [17, -17])
    return [...drawCells(storey, sheet), ...links, ...symbols, ...labels.drawn]
}

function drawCells({ grid, outlooks, level }: StoreyCoverage, sheet: Sheet): string[] {
    const { area, columns, rows } = grid
    /** In units of cells, with one rectangle for each run of cells in a row. */
    const outlineOf = (test: (outlook: Outlook) => boolean): string => {
        let outline = ""
        for (let row = 0; row < rows; row++)
            for (let column = 0, run = 0; column <= columns; column++) {
                if (column < columns && test(outlooks[row * columns + column])) run++
                else if (run) [outline, run] = [`${outline}M${column - run} ${row}h${run}v1h-${run}z`, 0]
            }
        return outline
    }
    const [left, bottom] = [sheet.x(area.left), sheet.y(area.bottom)]
    const [across, up] = [grid.cellWidthM * sheet.pxPerM, grid.cellDepthM * sheet.pxPerM]
    const inCells = `transform="matrix(${across} 0 0 ${-up} ${left} ${bottom})" shape-rendering="crispEdges"`
    const box = `x="${left}" y="${bottom - rows * up}" width="${columns * across}" height="${rows * up}"`
    const bands = ERROR_BANDS.map(({ upToM, colour }, i) => {
        const aboveM = ERROR_BANDS[i - 1]?.upToM ?? 0
        const outline = outlineOf(({ errorM, hole }) => !hole && errorM > aboveM && errorM <= upToM)
        return outline && `<path d="${outline}" fill="${colour}" ${BAND_BLEND} ${inCells}/>`
    })
    // A pattern would be stretched with the cells, so it fills a plain rectangle that is clipped to them.
    const patterned = (name: string, fill: string, outline: string): string => {
        const id = `${name}-${level}`
        return (
            outline &&
            `<clipPath id="${id}"><path d="${outline}" ${inCells}/></clipPath><rect ${box} fill="${fill}" clip-path="url(#${id})"/>`
        )
    }
    return [
        ...bands,
        patterned(
            "holes",
            HOLE_FILL,
            outlineOf(({ hole }) => !!hole),
        ),
        patterned(
            "no-spare",
            NO_SPARE_FILL,
            outlineOf(({ hole, hasSpare }) => !hole && !hasSpare),
        ),
        `<rect ${box} fill="none" stroke="#ccc"/>`,
    ]
}

/** A link to another storey is drawn on both. If it is in trouble, it names the node that is out of sight. */
function drawLinks(
    { storeys, sync }: Coverage,
    storey: StoreyCoverage,
    pixelsOf: (node: PlacedNode) => [number, number],
    labels: Labels,
): string[] {
    const nodes = new Map(storeys.flatMap(({ nodes }) => nodes.map(node => [node.id, node])))
    const worstLast = sync.links.toSorted((a, b) => b.marginDb - a.marginDb)
    return worstLast.flatMap(({ between, state, marginDb }) => {
        const ends = between.flatMap(id => nodes.get(id) ?? [])
        const elsewhere = ends.filter(node => !storey.nodes.includes(node))
        if (elsewhere.length > 1) return []
        const [[x1, y1], [x2, y2]] = ends.map(pixelsOf)
        if (state !== "good") {
            const text = `${marginDb.toFixed(1)} dB${elsewhere.map(({ id }) => ` to ${id} on another storey`).join("")}`
            labels.add((x1 + x2) / 2, (y1 + y2) / 2, text, [-10, 10, -24, 24], 'font-weight="bold"')
        }
        const [from, to] = [`${x1.toFixed(1)} ${y1.toFixed(1)}`, `${x2.toFixed(1)} ${y2.toFixed(1)}`]
        return `<path class="${state}" d="M${from}L${to}" ${LINK_STROKES[state === "good" && elsewhere.length ? "crossing" : state]}/>`
    })
}

/** A label that would cover a symbol or an earlier label is left out. */
class Labels {
    readonly drawn: string[] = []
    private readonly taken: { x: number; y: number; width: number }[] = []

    keepFree(x: number, y: number): void {
        this.taken.push({ x, y, width: 2 * LETTER_PX })
    }

    /** `shifts` are the places to try, in pixels down from `y`. */
    add(x: number, y: number, text: string, shifts: readonly number[], attributes = ""): void {
        const width = LETTER_PX * text.length + 2
        const isFree = (shift: number): boolean =>
            this.taken.every(
                other =>
                    Math.abs(other.x - x) > (other.width + width) / 2 ||
                    Math.abs(other.y - y - shift) > LINE_PX,
            )
        const shift = shifts.find(isFree)
        if (shift === undefined) return
        this.taken.push({ x, y: y + shift, width })
        this.drawn.push(
            label(x, y + shift + 4, text, `text-anchor="middle" font-size="11" ${HALO} ${attributes}`),
        )
    }
}

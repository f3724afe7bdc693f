// The plot of a site's coverage as one SVG file: a heading, the legend, and each storey from the top one down.
import { escapeXml, label } from "../../report/svg.js"
import type { Site } from "../../site/site.js"
import type { Coverage, StoreyCoverage } from "../coverage.js"
import { areaAround, cornersOf } from "../grid.js"
import type { Picture } from "../pictures.js"
import { percent, summariseStorey } from "../summary.js"
import { PADDING_PX, Sheet, type Strip } from "./sheet.js"
import { drawStorey } from "./storey.js"
import { legend, LEGEND_HEIGHT_PX, PATTERNS } from "./symbols.js"

const MARGIN_PX = 20
const LEAST_WIDTH_PX = 940
/** Strips go side by side as far as they fit into this. */
const MOST_WIDTH_PX = 1200
/** To the left of a strip and under it, for the figures of its axes. */
const AXIS_PX = { left: 44, below: 26 }
const TICK_SPACING_PX = 64
const SCALE_BAR_PX = 60

/** `pictures` are the storeys' floor plans, in the order of `coverage`. */
export function plotCoverage(
    site: Site,
    coverage: Coverage,
    pictures: readonly (Picture | undefined)[],
): string {
    // All the storeys have one scale and one frame, so that what is above each other looks it.
    const corners = coverage.storeys.flatMap(({ grid }) => cornersOf(grid.area))
    const nodes = coverage.storeys.flatMap(({ nodes }) => nodes.map(({ position }) => position))
    const sheet = new Sheet(areaAround([...corners, ...nodes]))
    const [{ width, height }] = sheet.strips
    const [stepX, stepY] = [width + AXIS_PX.left, height + AXIS_PX.below]
    const abreast = Math.max(1, Math.min(sheet.strips.length, Math.floor(MOST_WIDTH_PX / stepX)))
    const pageWidth = Math.ceil(Math.max(LEAST_WIDTH_PX, abreast * stepX + 2 * MARGIN_PX))

    const distinct = [...new Set(pictures)].filter(picture => picture !== undefined)
    const definitions = [PATTERNS, ...distinct.map((picture, i) => image(`plan-${i}`, picture, sheet))]
    const radio = typeof site.radio === "string" ? site.radio : "custom"
    const title = `${site.name}: coverage in ${site.mode}, ${radio} radio`
    const body = [label(MARGIN_PX, 32, title, 'font-size="18" font-weight="bold"'), ...legend(MARGIN_PX, 50)]
    let top = 50 + LEGEND_HEIGHT_PX
    for (const storey of coverage.storeys.toReversed()) {
        const [id, picture] = [`storey-${storey.level}`, pictures[storey.level]]
        definitions.push(
            `<g id="${id}">`,
            picture ? `<use xlink:href="#plan-${distinct.indexOf(picture)}"/>` : "",
            ...drawStorey(coverage, storey, sheet, site.sync?.id),
            "</g>",
        )
        body.push(...heading(storey, top), ...scaleBar(sheet, pageWidth - MARGIN_PX, top + 34))
        top += 46
        for (const [i, strip] of sheet.strips.entries()) {
            const [x, y] = [
                MARGIN_PX + AXIS_PX.left + (i % abreast) * stepX,
                top + Math.floor(i / abreast) * stepY,
            ]
            const view = [strip.x, strip.y, width, height].join(" ")
            body.push(
                `<svg x="${x}" y="${y}" width="${width}" height="${height}" viewBox="${view}"><use xlink:href="#${id}"/></svg>`,
                ...axes(sheet, strip, x, y),
            )
        }
        top += Math.ceil(sheet.strips.length / abreast) * stepY + 10
    }
    const pageHeight = Math.ceil(top)
    return [
        `<svg xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink" width="${pageWidth}" height="${pageHeight}" viewBox="0 0 ${pageWidth} ${pageHeight}" font-family="sans-serif" font-size="12" fill="#222">`,
        `<title>${escapeXml(title)}</title>`,
        "<defs>",
        ...definitions.filter(Boolean),
        "</defs>",
        '<rect width="100%" height="100%" fill="white"/>',
        ...body.filter(Boolean),
        "</svg>\n",
    ].join("\n")
}

function image(id: string, { area, dataUrl }: Picture, sheet: Sheet): string {
    const [x, y] = [sheet.x(area.left), sheet.y(area.top)]
    const size = `width="${sheet.x(area.right) - x}" height="${sheet.y(area.bottom) - y}"`
    return `<image id="${id}" x="${x}" y="${y}" ${size} preserveAspectRatio="none" xlink:href="${dataUrl}"/>`
}

function heading(storey: StoreyCoverage, top: number): string[] {
    const { name, tagZ, covered, errorM } = summariseStorey(storey)
    const tag = `For a tag at z = ${tagZ} m, whose height is ${storey.isHeightKnown ? "known" : "not known"}`
    const error = errorM
        ? `, with an error of ${errorM.p50.toFixed(2)} m at p50 and ${errorM.p95.toFixed(2)} m at p95`
        : ""
    return [
        name === null ? "" : label(MARGIN_PX, top + 18, name, 'font-size="15" font-weight="bold"'),
        label(MARGIN_PX, top + 36, `${tag}: ${percent(covered)} is covered${error}.`),
    ]
}

function scaleBar(sheet: Sheet, right: number, y: number): string[] {
    const lengthM = sheet.roundLengthM(SCALE_BAR_PX)
    const lengthPx = lengthM * sheet.pxPerM
    return [
        `<path class="scale" d="M${right - lengthPx} ${y - 5}v5h${lengthPx}v-5" fill="none" stroke="#222" stroke-width="1.5"/>`,
        label(right - lengthPx / 2, y - 6, `${Number(lengthM.toPrecision(1))} m`, 'text-anchor="middle"'),
    ]
}

/** The site's coordinates along a strip whose upper left corner is at `left` and `top` on the page. */
function axes(sheet: Sheet, strip: Strip, left: number, top: number): string[] {
    const { area, pxPerM } = sheet
    const stepM = sheet.roundLengthM(TICK_SPACING_PX)
    const ticks = (fromM: number, lengthPx: number): number[] => {
        const first = Math.ceil(fromM / stepM - 1e-6)
        const last = Math.floor((fromM + (lengthPx - 2 * PADDING_PX) / pxPerM) / stepM + 1e-6)
        return Array.from({ length: last - first + 1 }, (_, i) =>
            Number(((first + i) * stepM).toPrecision(12)),
        )
    }
    const bottom = top + strip.height
    const tick = (path: string): string => `<path d="${path}" fill="none" stroke="#888"/>`
    const across = ticks(area.left + (strip.x + PADDING_PX) / pxPerM, strip.width).flatMap(metres => {
        const x = left + sheet.x(metres) - strip.x
        return [
            tick(`M${x.toFixed(1)} ${bottom}v4`),
            label(x, bottom + 16, String(metres), 'text-anchor="middle" fill="#666"'),
        ]
    })
    const up = ticks(area.top - (strip.y + strip.height - PADDING_PX) / pxPerM, strip.height).flatMap(
        metres => {
            const y = top + sheet.y(metres) - strip.y
            return [
                tick(`M${left} ${y.toFixed(1)}h-4`),
                label(left - 7, y + 4, String(metres), 'text-anchor="end" fill="#666"'),
            ]
        },
    )
    return [tick(`M${left} ${top}V${bottom}h${strip.width}`), ...across, ...up]
}

// Three or four anchors in a room, with a tag standing at random places: the engine beside plain least squares.
import { Matrix, solve } from "ml-matrix"
import { Random } from "../../host/emulator/random.js"
import { distanceM } from "../../host/geometry.js"
import { Locator } from "../../host/location/locator.js"
import type { LocatorOptions, Position } from "../../host/location/types.js"
import { quantile } from "../../host/report/errors.js"
import { roomOf } from "./scenario.js"
import { horizontalErrorM, isSureAndWrong } from "./trial.js"

export interface FewAnchors extends Pick<LocatorOptions, "filter"> {
    anchors: number
    /** How much too long every range is. */
    offsetM: number
    knownHeight: boolean
}

export interface Comparison {
    /** The share of places at which every round gave a fix. */
    located: number
    p95M: number
    leastSquaresP95M: number
    sureAndWrong: number
}

export const MIN_LOCATED = 0.98
export const MAX_P95_RATIO = 1.3
const LINK_ERROR_M = 0.09
const NOISE_M = 0.025
const ROUNDS = 10
const HEIGHT_M = 1

export const FEW_ANCHORS: readonly FewAnchors[] = [0, 0.6].flatMap(offsetM => [
    { anchors: 3, offsetM, knownHeight: true },
    { anchors: 4, offsetM, knownHeight: true },
    { anchors: 4, offsetM, knownHeight: false },
])

/** Gauss-Newton from the middle of the anchors. It shares no code with the engine. */
function leastSquares(
    anchors: readonly Position[],
    rangesM: readonly number[],
    knownHeight: boolean,
): Position {
    const [x, y] = new Matrix(anchors.map(anchor => [...anchor])).mean("column")
    const axes = knownHeight ? [0, 1] : [0, 1, 2]
    let at: Position = [x, y, HEIGHT_M]
    for (let iteration = 0; iteration < 25; iteration++) {
        const slopes = new Matrix(
            anchors.map(anchor => axes.map(i => (at[i] - anchor[i]) / distanceM(at, anchor))),
        )
        const residuals = Matrix.columnVector(anchors.map((anchor, i) => rangesM[i] - distanceM(at, anchor)))
        // The damping keeps z from leaping across the anchors' plane.
        const normal = slopes.transpose().mmul(slopes).add(Matrix.eye(axes.length).mul(0.05))
        const [dx, dy, dz = 0] = solve(normal, slopes.transpose().mmul(residuals)).getColumn(0)
        at = [at[0] + dx, at[1] + dy, at[2] + dz]
    }
    return at
}

export function compare(
    { anchors: count, offsetM, knownHeight, filter }: FewAnchors,
    from: number,
    places: number,
): Comparison {
    const [errorsM, plainErrorsM]: number[][] = [[], []]
    let [located, sureAndWrong] = [0, 0]
    for (let seed = from; seed < from + places; seed++) {
        const random = new Random(seed, "few anchors")
        const room = roomOf(random, count, true)
        const truth = room.place(HEIGHT_M)
        const linksM = room.anchors.map(
            anchor => distanceM(anchor, truth) + offsetM + LINK_ERROR_M * random.normal(),
        )
        const anchors = room.anchors.map((position, id) => ({ id, position }))
        const locator = new Locator(anchors, { filter, heightM: knownHeight ? HEIGHT_M : undefined })
        let fixes = 0
        for (let round = 0; round < ROUNDS; round++) {
            const rangesM = linksM.map(linkM => linkM + NOISE_M * random.normal())
            const fix = locator.addRound(
                rangesM.map((rangeM, anchor) => ({ timeS: round / 10, anchor, rangeM })),
            )
            if (round === 0) {
                const [x, y] = leastSquares(room.anchors, rangesM, knownHeight)
                plainErrorsM.push(Math.hypot(x - truth[0], y - truth[1]))
            }
            if (!fix) continue
            fixes++
            errorsM.push(horizontalErrorM(fix, truth))
            if (isSureAndWrong(fix, truth)) sureAndWrong++
        }
        if (fixes === ROUNDS) located++
    }
    const [p95M, leastSquaresP95M] = [errorsM, plainErrorsM].map(values => quantile(values, 0.95))
    return { located: located / places, p95M, leastSquaresP95M, sureAndWrong }
}

export function isGoodEnough({ located, p95M, leastSquaresP95M, sureAndWrong }: Comparison): boolean {
    return located >= MIN_LOCATED && p95M <= MAX_P95_RATIO * leastSquaresP95M && sureAndWrong === 0
}

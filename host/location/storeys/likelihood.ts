// How well a tag's being on one storey explains what was measured of it.
//
// Each path is clear, behind a wall, or behind slabs. That decides how weak it is for its length, how much of its power
// is in the first path, and how much too long it reads. A path within the storey is mostly clear, and one to another
// storey mostly is not. The sender's power is unknown, so only differences in power count.
import { distanceM } from "../../geometry.js"
import { expectedM, type Observation } from "../observation.js"
import { estimatedPower } from "../signal.js"
import type { Solution } from "../solver.js"
import type { Position } from "../types.js"
import { type Building, type Level, levelOf } from "./building.js"
import { isSyncedThroughSlab } from "./slabs.js"

/** The chance that a path within a storey is clear. */
const CLEAR_WITHIN = 0.65
/** The chance that a path to another storey is clear: where the floor is whole, and in an atrium or a stairwell. */
const PLACES = [
    { chance: 0.85, clearAcross: 0.02 },
    { chance: 0.15, clearAcross: 0.55 },
]
/** The loss beyond that of free space, and its scatter. Antennas and reflections scatter even a clear path's. */
const CLEAR_SIGMA_DB = 2.5
const WALL = { lossDb: 5, sigmaDb: 4.5 }
const SLAB = { lossDb: 11, sigmaDb: 4.5 }
/** The sender's power is tried at these levels, from that which would make the strongest path a clear one. */
const GAINS_DB = [-9, -6, -3, 0, 3, 6, 10]
/** The medians of the power gap, and the scatter of its logarithm. */
const GAP = { clearDb: 3.2, blockedDb: 8.8, sigmaOfLn: 0.65 }
/** The scales of a residual: of a clear path, of a blocked one on its long side, and where a clock is in doubt. */
const RESIDUAL_M = { clear: 0.12, blocked: 0.5, clock: 0.5 }
/** Each of the first so many anchors of a storey would be expected to hear a tag on it. This is the cost if one does not. */
const EXPECTED_ANCHORS = 4
const UNHEARD_COST = 1.5
/** The cost of a storey that has no anchors. */
const UNSERVED_COST = 3
/** No one power, however odd, rules a storey out. */
const LEAST_POWER_DENSITY = 1e-3

export interface Verdict {
    /** The logarithm of the odds against the storey, but for a constant. */
    cost: number
    /** The anchors of other storeys whose paths are then more likely clear than not. */
    inSight: Position[]
}

/** Of what was measured on a path, if it is clear and if it is blocked. */
interface Densities {
    ifClear: number
    ifBlocked: number
}

/** The power that a path would have had at one metre, and the scatter of that. NaN without powers. */
interface Strength {
    strengthDb: number
    sigmaDb: number
}

/** Its densities are those of its gap and its residual. */
interface Path extends Densities, Strength {
    anchor: Position
    slabs: number
}

/** Student's t with three degrees of freedom, but for a constant factor. */
const heavyTailed = (value: number, scale: number): number =>
    1 / (scale * (1 + (value / scale) ** 2 / 3) ** 2)

/** `solution` is the best place on `level` for these observations, which are as they were measured. */
export function judge(
    building: Building,
    level: Level,
    observations: readonly Observation[],
    solution: Solution,
    prfMHz: number,
): Verdict {
    const paths = observations.map(each => pathOf(building, level, each, solution, prfMHz))
    let strongestDb = -Infinity
    for (const { strengthDb } of paths) if (strengthDb > strongestDb) strongestDb = strengthDb

    let best = { cost: Infinity, gainDb: 0, clearAcross: 0 }
    for (const byDb of strongestDb > -Infinity ? GAINS_DB : [0]) {
        const gainDb = strongestDb + byDb
        const densities = paths.map(path => densitiesOf(path, gainDb))
        for (const { chance, clearAcross } of PLACES) {
            let cost = -Math.log(chance)
            densities.forEach(({ ifClear, ifBlocked }, i) => {
                const clear = paths[i].slabs ? clearAcross : CLEAR_WITHIN
                cost -= Math.log(clear * ifClear + (1 - clear) * ifBlocked)
            })
            if (cost < best.cost) best = { cost, gainDb, clearAcross }
        }
    }
    const { cost, gainDb, clearAcross } = best
    const inSight = paths.filter(path => {
        const { ifClear, ifBlocked } = densitiesOf(path, gainDb)
        return path.slabs > 0 && clearAcross * ifClear > (1 - clearAcross) * ifBlocked
    })
    const unheard =
        Math.min(level.anchors.length, EXPECTED_ANCHORS) - paths.filter(({ slabs }) => slabs === 0).length
    return {
        cost: cost + (level.anchors.length ? UNHEARD_COST * Math.max(0, unheard) : UNSERVED_COST),
        inSight: inSight.map(({ anchor }) => anchor),
    }
}

export function strengthOf({ anchor, rxPowerDbm }: Observation, tag: Position, prfMHz: number): Strength {
    const { dbm, sigmaDb } = estimatedPower(prfMHz, rxPowerDbm)
    return { strengthDb: dbm + 20 * Math.log10(Math.max(1, distanceM(anchor, tag))), sigmaDb }
}

function pathOf(
    building: Building,
    level: Level,
    observation: Observation,
    solution: Solution,
    prfMHz: number,
): Path {
    const { anchor, reference, kind, gapDb } = observation
    const slabsTo = (position: Position): number => Math.abs(levelOf(building, position[2]) - level.index)
    const slabs = Math.max(slabsTo(anchor), reference ? slabsTo(reference) : 0)
    const residualM =
        observation.valueM - expectedM(observation, solution.position) - (reference ? 0 : solution.offsetM)
    const clockM = isSyncedThroughSlab(building, observation) ? RESIDUAL_M.clock : 0
    const clearM = Math.hypot(RESIDUAL_M.clear * (reference ? 2 : 1), clockM)
    const longM = Math.hypot(RESIDUAL_M.blocked, clockM)
    // Two storeys' clocks are joined through a slab, so their arrivals may differ either way.
    const shortM = reference || (kind === "arrival" && slabs > 0) ? longM : clearM
    const sideM = residualM > 0 ? longM : shortM
    const gap = (medianDb: number): number =>
        Number.isNaN(gapDb) ? 1 : heavyTailed(Math.log(Math.max(gapDb, 1) / medianDb), GAP.sigmaOfLn)
    const { strengthDb, sigmaDb } = strengthOf(observation, solution.position, prfMHz)
    return {
        anchor,
        slabs,
        strengthDb,
        sigmaDb,
        ifClear: heavyTailed(residualM, clearM) * gap(GAP.clearDb),
        ifBlocked: ((2 * sideM) / (longM + shortM)) * heavyTailed(residualM, sideM) * gap(GAP.blockedDb),
    }
}

function powerDensity({ strengthDb, sigmaDb }: Path, expectedDb: number, scatterDb: number): number {
    if (Number.isNaN(strengthDb)) return 1
    const variance = sigmaDb * sigmaDb + scatterDb * scatterDb
    return (
        Math.exp(-((strengthDb - expectedDb) ** 2) / (2 * variance)) / Math.sqrt(variance) +
        LEAST_POWER_DENSITY
    )
}

/** With the path's power too, for a sender of this strength. */
function densitiesOf(path: Path, gainDb: number): Densities {
    const { slabs, ifClear, ifBlocked } = path
    const lossDb = slabs ? slabs * SLAB.lossDb : WALL.lossDb
    const scatterDb = slabs ? Math.sqrt(slabs) * SLAB.sigmaDb : WALL.sigmaDb
    return {
        ifClear: ifClear * powerDensity(path, gainDb, CLEAR_SIGMA_DB),
        ifBlocked: ifBlocked * powerDensity(path, gainDb - lossDb, scatterDb),
    }
}

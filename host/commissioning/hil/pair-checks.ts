// Checks of the ranges that pairs made on demand: how many came, how right and steady they are, and their signal.
import { distanceM } from "../../geometry.js"
import { PAIR_SIGMA_M } from "../../location/calibration/pair-errors.js"
import { median, sum } from "../../location/calibration/pair-fit.js"
import { METRES_PER_TICK } from "../../location/ranging.js"
import { type Survey, survey } from "../../location/survey/survey.js"
import { extraLossDb } from "../../site/reach.js"
import { nodeById, type Site } from "../../site/site.js"
import { explain } from "../ranging/findings.js"
import { type MeasuredPair, type Pair, silentPairs, touches } from "../ranging/pairs.js"
import { listOf, longOrShort, nameOf, namesOf, pairName, percent, signed } from "../ranging/words.js"
import type { Observations } from "./observe.js"
import type { Check, Failure } from "./outcome.js"

/** An exchange is three frames, so this allows for losing one frame in eleven. */
const LEAST_SUCCESS = 0.75
/** Nine in ten recorded clear links scatter by less than 0.05 m. */
const MOST_SCATTER_M = 0.1
const LEAST_FOR_SCATTER = 4
/** The radio asks for crystals within 20 ppm each. */
const MOST_OFFSET_PPM = 40.5
/** The chip's estimate saturates near -80 dBm, so this is impossible. */
const STRONGEST_DBM = -65
/** More than a few walls and an antenna's blind side take. */
const MOST_LOSS_DB = 15

const NO_RANGES = { skipped: "no pair of nodes could range" }

export function knownDistanceM(site: Site, { a, b }: Pair): number | undefined {
    const [from, to] = [nodeById(site, a).position, nodeById(site, b).position]
    return from && to && distanceM(from, to)
}

/**
 * The nodes whose own best links are bad: a fault of one board shows on all its links, and a wall only on
 * some. `faultOf` gets a node's links and says what is wrong, if anything.
 */
function blame<T extends Pair>(
    { site, nodes }: Observations,
    links: readonly T[],
    faultOf: (own: T[]) => string | undefined,
): Failure[] {
    return nodes.flatMap(({ id }) => {
        const own = links.filter(link => touches(link, id))
        const fault = own.length ? faultOf(own) : undefined
        return fault ? [{ nodes: [id], message: `${nameOf(site, id)} ${fault}` }] : []
    })
}

function betterHalf(values: readonly number[], sign: 1 | -1): number[] {
    return values.toSorted((a, b) => sign * (b - a)).slice(0, Math.ceil(values.length / 2))
}

export const successRate: Check = seen => {
    const tried = seen.pairs
        .filter(pair => pair.attempts)
        .map(pair => ({ ...pair, came: pair.bursts.flat().length }))
    if (!seen.pairs.length) return { skipped: "no pair of nodes has a link at either end" }
    const isHeard = (id: number): boolean => seen.links.some(link => touches(link, id))
    const deaf = blame(seen, seen.pairs, own => {
        if (own.some(pair => pair.bursts.flat().length)) return undefined
        const peers = own.length === 1 ? "its only peer" : `any of its ${own.length} peers`
        return (
            `could not range with ${peers}. Unless a failure above explains it, its radio or antenna is dead, ` +
            "it is off or out of reach, or its radio settings differ. Check it with uwb doctor."
        )
    })
    const alive = tried.filter(pair => isHeard(pair.a) && isHeard(pair.b))
    const lossy = blame(
        seen,
        alive.filter(pair => pair.came),
        own => {
            const best = betterHalf(
                own.map(pair => pair.came / pair.attempts),
                1,
            )
            const share = sum(best) / best.length
            if (share >= LEAST_SUCCESS) return undefined
            return (
                `completes only ${percent(share)} of its exchanges, even with its better peers. Move it closer or clear ` +
                "of metal, and look for another transmitter on this channel."
            )
        },
    )
    const [came, attempts] = [sum(tried.map(pair => pair.came)), sum(tried.map(pair => pair.attempts))]
    const silent = silentPairs(alive)
    return {
        detail:
            `${percent(came / (attempts || 1))} of ${attempts} exchanges in ${tried.length} pairs` +
            (silent.length ? `; out of reach: ${listOf(silent.map(pairName))}` : ""),
        failures: [...deaf, ...lossy],
    }
}

export const rangeError: Check = seen => {
    const { site, nodes, pairSigmaM: sigmaM = PAIR_SIGMA_M } = seen
    if (!seen.links.length) return NO_RANGES
    const links = seen.links.filter(link => knownDistanceM(site, link) !== undefined)
    const placed = nodes.flatMap(({ id, position }) => (position ? [{ id, position }] : []))
    const checked = survey(placed, links, { sigmaM })
    const unplaced = namesOf(
        site,
        nodes.flatMap(node => (node.position ? [] : [node.id])),
    )
    if (!checked) return { skipped: `no distance is known: give a "position" to ${unplaced}` }

    const failures = explain(site, checked, checked.findings).map(({ ids, message }) => ({
        nodes: ids,
        message,
    }))
    const { blocked, unexplained } = oddLinks(checked, sigmaM)
    for (const { a, b, residualM } of unexplained)
        failures.push({
            nodes: [a, b],
            message:
                `${namesOf(site, [a, b])} read ${longOrShort(residualM)} to each other, which is ` +
                `${Math.abs(residualM / METRES_PER_TICK).toFixed(0)} ticks of antenna delay. Check their positions ` +
                "and the line of sight, then run uwb calibrate.",
        })
    const errorsM = links.map(link => link.rangeM - knownDistanceM(site, link)!)
    const worstM = errorsM.reduce((worst, errorM) => (Math.abs(errorM) > Math.abs(worst) ? errorM : worst))
    const rmsM = Math.sqrt(sum(errorsM.map(errorM => errorM ** 2)) / links.length)
    return {
        detail:
            `${rmsM.toFixed(3)} m rms in ${links.length} pairs, worst ${signed(worstM, 3)} m` +
            (blocked.length ? `; taken as blocked: ${listOf(blocked.map(pairName))}` : "") +
            (unplaced && `; not checked, for want of a position: ${unplaced}`),
        failures,
    }
}

/** Links that are too far out. A long one is put down to an obstacle if other links vouch for both its ends. */
function oddLinks({ links }: Survey, sigmaM: number): Record<"blocked" | "unexplained", Survey["links"]> {
    // The worst of this many clear links stays within the limit in 999 sites of 1000.
    const limitM = sigmaM * Math.sqrt(10.8 + 1.9 * Math.log(links.length))
    const good = links.filter(link => Math.abs(link.residualM) <= limitM)
    const isVouched = (id: number): boolean => good.some(link => touches(link, id))
    const odd = links.filter(link => !good.includes(link))
    const blocked = odd.filter(link => link.residualM > 0 && isVouched(link.a) && isVouched(link.b))
    return { blocked, unexplained: odd.filter(link => !blocked.includes(link)) }
}

export const rangeScatter: Check = seen => {
    const links = seen.links.filter(link => link.exchanges >= LEAST_FOR_SCATTER)
    if (!links.length) return { skipped: `no pair of nodes gave ${LEAST_FOR_SCATTER} ranges` }
    const strays = sum(links.map(link => link.strays))
    return {
        detail:
            `${median(links.map(link => link.scatterM)).toFixed(3)} m in the median pair` +
            (strays ? `; ${strays} stray ranges` : ""),
        failures: blame(seen, links, own => {
            const scatterM = median(
                betterHalf(
                    own.map(link => link.scatterM),
                    -1,
                ),
            )
            if (scatterM <= MOST_SCATTER_M) return undefined
            return (
                `scatters by ${scatterM.toFixed(2)} m, even with its better peers; ${MOST_SCATTER_M} m is the limit. ` +
                "Keep it still, clear its line of sight, and check its power supply."
            )
        }),
    }
}

export const clockOffset: Check = ({ site, links }) => {
    if (!links.length) return NO_RANGES
    const apart = links.filter(link => Math.abs(link.clockOffsetPpm) > MOST_OFFSET_PPM)
    const oddness = (id: number): number =>
        median(links.filter(link => touches(link, id)).map(link => Math.abs(link.clockOffsetPpm)))
    const failures = new Map<number, Failure>()
    for (const { a, b, clockOffsetPpm } of apart) {
        const [id, peer] = oddness(a) >= oddness(b) ? [a, b] : [b, a]
        const message =
            `the crystal of ${nameOf(site, id)} is ${Math.abs(clockOffsetPpm).toFixed(1)} ppm from that of ` +
            `${nameOf(site, peer)}; beyond 40 ppm radios lose each other. Replace the board.`
        failures.set(id, { nodes: [id, peer], message })
    }
    const worstPpm = Math.max(...links.map(link => Math.abs(link.clockOffsetPpm)))
    return {
        detail: `at most ${worstPpm.toFixed(1)} ppm between two nodes`,
        failures: [...failures.values()],
    }
}

export const power: Check = seen => {
    if (!seen.links.length) return NO_RANGES
    const lossDb = (link: MeasuredPair): number => {
        const lengthM = knownDistanceM(seen.site, link) ?? link.rangeM
        return extraLossDb(seen.schedule.radio, lengthM, link.rxPowerDbm ?? -Infinity)
    }
    const powersDbm = seen.links.flatMap(link => link.rxPowerDbm ?? [])
    const failures = blame(seen, seen.links, own => {
        const leastLossDb = Math.min(...own.map(lossDb))
        if (own.every(link => !(link.rxPowerDbm! < STRONGEST_DBM)))
            return "has signal registers that make no sense with any peer. Check its SPI wires."
        if (leastLossDb <= MOST_LOSS_DB) return undefined
        return (
            `is ${leastLossDb.toFixed(0)} dB weaker than its distances explain, even on its best radio path. Check its antenna, ` +
            'keep metal away from it, and make sure that its "board" is right: an amplifier must be switched on.'
        )
    })
    const span = `${Math.min(...powersDbm).toFixed(0)} to ${Math.max(...powersDbm).toFixed(0)} dBm`
    return { detail: powersDbm.length ? span : "not readable", failures }
}

// Checks of the processors' speed against the schedule, and the `cpuFactor` that would suit them.
import { headUs, tailUs } from "../../../src/protocol/air-time.js"
import { sum } from "../../location/calibration/pair-fit.js"
import type { NodeStatus } from "../../server/types.js"
import { wayToBoards } from "../../server/nodes/wording.js"
import { modeOf } from "../../site/modes/modes.js"
import { timingAt } from "../../site/schedule.js"
import type { SiteNode } from "../../site/site.js"
import { rounded } from "../../text/rounded.js"
import { listOf, nameOf } from "../ranging/words.js"
import { growthOf, linkedOf, NO_LINKS } from "./node-checks.js"
import type { Observations } from "./observe.js"
import type { Check, Failure } from "./outcome.js"
import { traitsOf } from "./traits.js"

/** An odd stall costs a send now and then. */
const MOST_LATE_SHARE = 0.01
/** The frames that begin a hold, and those that end one, may each come just as a node is about to send. */
const LATE_BY_HOLDS = 2
/** The schedule holds about a tenth in reserve. */
const CPU_RESERVE = 1.1
/** For garbage collection and WiFi, which the probes do not see. */
const CPU_MARGIN = 1.15
/** At `nominal`, this much of the work between two frames is bytecode. The rest is SPI. */
const BYTECODE_SHARES = { least: 0.35, most: 0.8 }
/** Version 1 leaves no time for a timestamp that is ready only at the frame's end. This much more makes up for that. */
const LATE_STAMP_FACTOR = 1.3
const FACTORS = { least: 0.3, most: 20 }

/** The time that the schedule gives this node, at this factor, from a frame's end to the start of its reply. */
function replyGapUs({ site, schedule }: Observations, node: SiteNode, factor: number): number {
    const { radio } = schedule
    const { anchor, tag } = modeOf(site).replies({ ...schedule, ...timingAt(site, factor) })
    const { stepUs, bytes } = node.role === "tag" ? tag : anchor
    return stepUs - tailUs(radio, bytes) - headUs(radio)
}

/** The least factor that the node's probes and its real turnaround ask for. Undefined if it never could time itself. */
function neededBy(seen: Observations, node: SiteNode): number | undefined {
    const {
        mixedFactor,
        bytecodeFactor = mixedFactor,
        spiFactor = mixedFactor,
        turnaroundUs = 0,
        stampReady,
    } = traitsOf(seen, node.id)
    if (bytecodeFactor === undefined || spiFactor === undefined) return undefined
    const share = bytecodeFactor > spiFactor ? BYTECODE_SHARES.most : BYTECODE_SHARES.least
    let factor = share * bytecodeFactor + (1 - share) * spiFactor
    // Version 2 has room for that at any factor above 1.
    if (stampReady === "late")
        factor = seen.site.version === 1 ? factor * LATE_STAMP_FACTOR : Math.max(factor, 1)
    while (factor < FACTORS.most && replyGapUs(seen, node, factor) < turnaroundUs) factor += 0.05
    return factor
}

function lateShareOf(seen: Observations, status: NodeStatus): { late: number; isTooMany: boolean } {
    const late = growthOf(seen, status, ({ counters }) => counters.lateSends)
    const attempts = growthOf(seen, status, ({ counters }) => counters.attempts)
    return {
        late,
        isTooMany: late - (seen.wasHeld ? LATE_BY_HOLDS : 0) > Math.max(1, MOST_LATE_SHARE * attempts),
    }
}

/** The slowest board's factor, and what the site should say. */
export function cpuFactors(seen: Observations): { measured: number; recommended: number } | undefined {
    const factors = seen.nodes.flatMap(node => neededBy(seen, node) ?? [])
    if (!factors.length) return undefined
    const measured = Math.max(...factors)
    // Sends that are late although the probes are quick enough show that the present factor is too small too.
    const isLate = linkedOf(seen).some(status => lateShareOf(seen, status).isTooMany)
    const least = isLate ? Math.max(measured, CPU_RESERVE * seen.schedule.cpuFactor) : measured
    const recommended = Math.min(
        FACTORS.most,
        Math.max(FACTORS.least, Math.ceil(10 * CPU_MARGIN * least) / 10),
    )
    return { measured: rounded(measured, 2), recommended }
}

/** One failure for all slow nodes, since one setting mends them all. */
function tooSlow(seen: Observations, slow: { id: number; evidence: string }[]): Failure[] {
    if (!slow.length) return []
    const names = listOf(slow.map(({ id, evidence }) => `${nameOf(seen.site, id)} (${evidence})`))
    const factor = cpuFactors(seen)?.recommended ?? 2 * seen.schedule.cpuFactor
    const message =
        `the processor is too slow for the schedule, which assumes cpuFactor ${seen.schedule.cpuFactor}, on ${names}. ` +
        `Set "cpuFactor": ${factor} in the site and ${wayToBoards(seen.site)}.`
    return [{ nodes: slow.map(node => node.id), message }]
}

export const lateTransmissions: Check = seen => {
    const linked = linkedOf(seen).filter(status => status.health)
    if (!linked.length) return NO_LINKS
    const counts = linked.map(status => ({ id: status.id, ...lateShareOf(seen, status) }))
    const slow = counts.filter(count => count.isTooMany)
    return {
        detail: `${sum(counts.map(count => count.late))} late, on ${linked.length} nodes`,
        failures: tooSlow(
            seen,
            slow.map(({ id, late }) => ({ id, evidence: `${late} late sends` })),
        ),
    }
}

export const turnaround: Check = seen => {
    const { schedule } = seen
    const factors = cpuFactors(seen)
    if (!factors)
        return { skipped: "no node could time its processor, which takes a link and a working radio" }
    const worstUs = Math.round(Math.max(...seen.nodes.map(({ id }) => traitsOf(seen, id).turnaroundUs ?? 0)))
    const slow = seen.nodes.flatMap(node => {
        const factor = neededBy(seen, node) ?? 0
        return factor > CPU_RESERVE * schedule.cpuFactor
            ? [{ id: node.id, evidence: `measured ${factor.toFixed(2)}` }]
            : []
    })
    return {
        detail:
            (worstUs > 0 ? `worst ${worstUs} us; ` : "") +
            `measured cpuFactor ${factors.measured}, scheduled ${schedule.cpuFactor}, use ${factors.recommended}`,
        failures: tooSlow(seen, slow),
    }
}

// Checks of each board by what it says of itself: who it is, its settings, its radio and its link.
import { sum } from "../../location/calibration/pair-fit.js"
import type { NodeStatus, ProblemCode } from "../../server/types.js"
import { hasLink, nodeById } from "../../site/site.js"
import { touches } from "../ranging/pairs.js"
import { nameOf, namesOf } from "../ranging/words.js"
import { type Observations, shareOfWork } from "./observe.js"
import type { Check, Failure } from "./outcome.js"

/** The DW1000's operating range with room for its uncalibrated sensors. */
const SUPPLY_V = { least: 2.7, most: 3.7 }
const MOST_LOST_SHARE = 0.01

export const NO_LINKS = { skipped: "no node under test reported over serial or WiFi" }

function statusesOf({ nodes, after }: Observations): NodeStatus[] {
    return after.filter(status => nodes.some(node => node.id === status.id))
}

/** A node that should have a link has not said hello if only another has passed that on. */
function saidHello({ site }: Observations, { id, hello }: NodeStatus): boolean {
    return !!hello && !(hello.relayed && hasLink(site, nodeById(site, id)))
}

/** The nodes under test that report, by their own link or by radio. */
export function linkedOf(seen: Observations): NodeStatus[] {
    return statusesOf(seen).filter(status => saidHello(seen, status))
}

/** The server's findings of these kinds, from the start of the test or its end. */
function problemsOf(seen: Observations, ...codes: ProblemCode[]): Failure[] {
    const failures = new Map<string, Failure>()
    for (const { id, problems } of [...seen.before, ...seen.after])
        for (const { code, message, remedy } of problems)
            if (codes.includes(code) && seen.nodes.some(node => node.id === id))
                failures.set(`${id} ${code}`, { nodes: [id], message: `${message} ${remedy}` })
    return [...failures.values()]
}

/** How much a count grew during the test. */
export function growthOf(
    seen: Observations,
    now: NodeStatus,
    countOf: (status: NodeStatus) => number,
): number {
    const then = seen.before.find(status => status.id === now.id)
    return countOf(now) - (then ? countOf(then) : 0)
}

export const identity: Check = seen => {
    const { site, links, work, unreached } = seen
    const isOnAir = (id: number): boolean =>
        links.some(link => touches(link, id)) || shareOfWork(work, id) > 0
    const unlinked = statusesOf(seen).filter(status => !saidHello(seen, status))
    const absent = statusesOf(seen).filter(status => {
        const { id, role } = status
        return (unlinked.includes(status) || unreached.has(id)) && (role === "anchor" || !isOnAir(id))
    })
    const strangers = seen.after
        .filter(status => !status.inSite)
        .flatMap(status => status.problems.slice(0, 1))
    const hint = strangers.map(problem => ` ${problem.message}`).join("")
    const failures = absent.map(({ id, role }) => ({
        nodes: [id],
        message: unreached.has(id)
            ? unreached.get(id) + hint
            : role === "anchor"
              ? `${nameOf(site, id)} sent no hello. Check its power and its cable or WiFi; uwb doctor says more.${hint}`
              : `${nameOf(site, id)} was heard neither on a link nor on the air. Check its power, or plug it in ` +
                `and run uwb doctor: its radio may be dead or its radio settings not the site's.${hint}`,
    }))
    // A tag without a link is silent while the other nodes range.
    const gone = problemsOf(seen, "silent").filter(
        ({ nodes }) => ![...unlinked, ...absent].some(({ id }) => id === nodes[0]),
    )
    const wrong = problemsOf(seen, "duplicate-id", "wrong-role", "other-firmware").filter(
        ({ nodes }) => !unreached.has(nodes[0]),
    )
    const onAir = unlinked.filter(status => !absent.includes(status)).length
    const byRadio = linkedOf(seen).filter(status => status.byRadio).length
    return {
        detail:
            `${linkedOf(seen).length} of ${seen.nodes.length} nodes said hello` +
            (byRadio ? `, ${byRadio} of them by radio` : "") +
            (onAir ? `, ${onAir} more heard on the air` : "") +
            (strangers.length ? `; ${strangers.length} not of this site` : ""),
        failures: [...failures, ...gone, ...wrong],
    }
}

export const settings: Check = seen => {
    const linked = linkedOf(seen)
    if (!linked.length) return NO_LINKS
    const unread = statusesOf(seen).flatMap(status => (saidHello(seen, status) ? [] : [status.id]))
    const failures = problemsOf(seen, "no-settings", "stale-settings")
    return {
        detail:
            `${linked.length - failures.length} of ${linked.length} as the site has them` +
            (unread.length ? `; not read, for want of a link: ${namesOf(seen.site, unread)}` : ""),
        failures,
    }
}

export const radio: Check = seen => {
    const linked = linkedOf(seen)
    if (!linked.length) return NO_LINKS
    const failures = problemsOf(seen, "radio")
    for (const status of linked.filter(({ id }) => !failures.some(({ nodes }) => nodes[0] === id))) {
        const fail = (finding: string): unknown =>
            failures.push({ nodes: [status.id], message: `${nameOf(seen.site, status.id)} ${finding}` })
        const volts = status.health?.voltageV
        if (growthOf(seen, status, ({ counters }) => counters.radioRestarts))
            fail(
                "lost its radio during the test and had to set it up again. Check its 3.3 V supply and wires.",
            )
        else if (growthOf(seen, status, ({ restarts, counters }) => restarts + counters.roleRestarts))
            fail("restarted unasked during the test. Check its power supply and cable.")
        if (volts !== undefined && (volts < SUPPLY_V.least || volts > SUPPLY_V.most))
            fail(`has ${volts.toFixed(2)} V at its radio, which needs 2.8 to 3.6 V. Check its supply.`)
    }
    const working = linked.filter(({ id }) => !failures.some(({ nodes }) => nodes[0] === id))
    return { detail: `${working.length} of ${linked.length} have a DW1000 that stayed up`, failures }
}

export const lostRecords: Check = seen => {
    const counts = linkedOf(seen)
        .filter(status => !status.byRadio)
        .map(status => ({
            id: status.id,
            lost: growthOf(seen, status, ({ lostRecords }) => lostRecords),
            came: growthOf(seen, status, ({ records }) => records),
        }))
    if (!counts.length) return NO_LINKS
    const lost = sum(counts.map(count => count.lost))
    const damaged = seen.damagedRecords ? `, ${seen.damagedRecords} damaged` : ""
    return {
        detail: `${lost} of ${lost + sum(counts.map(count => count.came))} lost${damaged}`,
        failures: counts
            .filter(({ lost, came }) => lost > Math.max(1, MOST_LOST_SHARE * (lost + came)))
            .map(({ id, lost, came }) => ({
                nodes: [id],
                message:
                    `${nameOf(seen.site, id)} lost ${lost} of ${lost + came} records on the way to this computer. ` +
                    'Check its cable, hub or WiFi signal, or lower "rateHz".',
            })),
    }
}

export const restart: Check = ({ site, recoveries }) => {
    if (!recoveries.length) return { skipped: "no node both took commands and ranged" }
    const timed = recoveries.flatMap(({ id, helloS, workS }) =>
        helloS === undefined || workS === undefined
            ? []
            : `${nameOf(site, id)} in ${(helloS + workS).toFixed(1)} s`,
    )
    return {
        detail: `back at work: ${timed.join(", ") || "none"}`,
        failures: recoveries
            .filter(recovery => recovery.workS === undefined)
            .map(({ id, helloS, limitS }) => ({
                nodes: [id],
                message:
                    helloS === undefined
                        ? `${nameOf(site, id)} did not come back from a restart. Check it with uwb doctor.`
                        : `${nameOf(site, id)} restarted, but measured nothing in the next ${limitS.toFixed(1)} s. Check it with uwb doctor.`,
            })),
    }
}

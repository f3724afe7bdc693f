// The hardware-in-the-loop suite: one run on a rig, real or emulated, and the verdict of every check.
import { InputError } from "../../errors.js"
import type { Site, SiteNode } from "../../site/site.js"
import { rounded } from "../../tables/csv-line.js"
import { chosenNodes, requireFewEnough, type SessionOptions } from "../ranging/session.js"
import type { Rig } from "../rig.js"
import { clockOffset, knownDistanceM, power, rangeError, rangeScatter, successRate } from "./link-checks.js"
import {
    cpuFactors,
    identity,
    lateTransmissions,
    lostRecords,
    radio,
    restart,
    settings,
    turnaround,
} from "./node-checks.js"
import { observe } from "./observe.js"
import type { Check, Failure } from "./outcome.js"
import { fixes, rate, tdoa } from "./work-checks.js"

/** Causes come before their effects, so the first failure is the one to mend. */
export const CHECKS: Readonly<Record<string, Check>> = {
    identity,
    settings,
    radio,
    turnaround,
    "late-transmissions": lateTransmissions,
    "lost-records": lostRecords,
    "success-rate": successRate,
    "clock-offset": clockOffset,
    power,
    "range-scatter": rangeScatter,
    "range-error": rangeError,
    rate,
    tdoa,
    fixes,
    restart,
}

/** What `uwb hil --json` prints. */
export interface HilReport {
    version: 1
    site: string
    emulated: boolean
    passed: boolean
    /** Only those that could be made. */
    checks: { name: string; passed: boolean; detail: string; failures: Failure[] }[]
    skipped: { name: string; reason: string }[]
    cpuFactor?: { measured: number; recommended: number }
    links: {
        a: number
        b: number
        exchanges: number
        rangeM: number
        distanceM?: number
        scatterM: number
        rxPowerDbm?: number
        clockOffsetPpm: number
    }[]
}

/** The nodes under test. `source` names the site's file. */
export function hilNodes(site: Site, source: string, ids?: readonly number[]): SiteNode[] {
    const nodes = chosenNodes(site, ids)
    requireFewEnough(nodes)
    if (nodes.length < 2 || !nodes.some(node => node.role === "anchor"))
        throw new InputError(
            `${ids ? "--nodes" : source}: a test takes an anchor and at least one more node. Add one.`,
        )
    return nodes
}

/** The rig must have been started. */
export async function runHil(rig: Rig, nodes: SiteNode[], options: SessionOptions = {}): Promise<HilReport> {
    const seen = await observe(rig, nodes, options)
    const outcomes = Object.entries(CHECKS).map(([name, check]) => ({ name, ...check(seen) }))
    const checks = outcomes.flatMap(outcome =>
        "skipped" in outcome
            ? []
            : [
                  {
                      name: outcome.name,
                      passed: !outcome.failures.length,
                      detail: outcome.detail,
                      failures: outcome.failures.map(({ nodes, message }) => ({
                          nodes,
                          message: message[0].toUpperCase() + message.slice(1),
                      })),
                  },
              ],
    )
    const optional = (value: number | undefined, decimals: number): number | undefined =>
        value === undefined ? value : rounded(value, decimals)
    return {
        version: 1,
        site: rig.site.name,
        emulated: rig.emulated,
        passed: checks.every(check => check.passed),
        checks,
        skipped: outcomes.flatMap(outcome =>
            "skipped" in outcome ? [{ name: outcome.name, reason: outcome.skipped }] : [],
        ),
        cpuFactor: cpuFactors(seen),
        links: seen.links.map(link => ({
            a: link.a,
            b: link.b,
            exchanges: link.exchanges,
            rangeM: rounded(link.rangeM, 3),
            distanceM: optional(knownDistanceM(rig.site, link), 3),
            scatterM: rounded(link.scatterM, 3),
            rxPowerDbm: optional(link.rxPowerDbm, 1),
            clockOffsetPpm: rounded(link.clockOffsetPpm, 2),
        })),
    }
}

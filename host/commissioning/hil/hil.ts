// The hardware-in-the-loop suite: one run on a rig, real or emulated, and the verdict of every check.
import { InputError } from "../../errors.js"
import type { Rig } from "../../rig/rig.js"
import type { Counters } from "../../server/types.js"
import type { Site, SiteNode } from "../../site/site.js"
import { rounded } from "../../text/rounded.js"
import { chosenNodes, requireFewEnough, type SessionOptions } from "../ranging/session.js"
import { mayStandBy } from "../sleeping-tags.js"
import { identity, lostRecords, radio, restart, settings } from "./node-checks.js"
import { type Observations, observe } from "./observe.js"
import type { Check, Failure } from "./outcome.js"
import { clockOffset, knownDistanceM, power, rangeError, rangeScatter, successRate } from "./pair-checks.js"
import { replySlot, timestamps } from "./radio-checks.js"
import type { SlotRange } from "./reply-slots.js"
import { cpuFactors, lateTransmissions, turnaround } from "./speed-checks.js"
import { tdoa } from "./tdoa-check.js"
import { type Traits, traitsOf } from "./traits.js"
import { fixes, rate } from "./work-checks.js"

/** Causes come before their effects, so the first failure is the one to mend. */
export const CHECKS: Readonly<Record<string, Check>> = {
    identity,
    settings,
    radio,
    timestamps,
    turnaround,
    "late-transmissions": lateTransmissions,
    "lost-records": lostRecords,
    "success-rate": successRate,
    "clock-offset": clockOffset,
    power,
    "reply-slot": replySlot,
    "range-scatter": rangeScatter,
    "range-error": rangeError,
    rate,
    tdoa,
    fixes,
    restart,
}

/** What could not be measured is absent. */
export interface BoardReport extends Traits {
    firmwareVersion?: number
    /** Since the board started. */
    counters?: Counters
    counterGainPpm?: number
    replySlots?: (SlotRange & { peer: number })[]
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
    /** What the boards were working to. */
    schedule: Pick<Site, "version" | "mode" | "radio"> & { cpuFactor: number; rateHz: number }
    boards: BoardReport[]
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

const whyNotInStandby = (id: number): string =>
    `tag ${id} would go into standby during the test. To test it, remove its "standby" for the time being`

/** The nodes under test. `source` names the site's file. */
export function hilNodes(site: Site, source: string, ids?: readonly number[]): SiteNode[] {
    const chosen = chosenNodes(site, ids)
    const nodes = chosen.filter(node => !mayStandBy(site, node))
    const sleeper = chosen.find(node => !nodes.includes(node))
    if (sleeper && (ids || nodes.length < 2))
        throw new InputError(`${ids ? "--nodes" : source}: ${whyNotInStandby(sleeper.id)}.`)
    requireFewEnough(nodes)
    if (nodes.length < 2 || !nodes.some(node => node.role === "anchor"))
        throw new InputError(
            `${ids ? "--nodes" : source}: a test takes an anchor and at least one more node. Add one.`,
        )
    return nodes
}

const optional = (value: number | undefined, decimals: number): number | undefined =>
    value === undefined ? value : rounded(value, decimals)

function boardReport(seen: Observations, id: number): BoardReport {
    const traits = traitsOf(seen, id)
    const status = seen.after.find(status => status.id === id)
    const slots = seen.replySlots.find(slots => slots.id === id)
    return {
        id,
        firmwareVersion: status?.hello?.firmwareVersion,
        bytecodeFactor: optional(traits.bytecodeFactor, 2),
        spiFactor: optional(traits.spiFactor, 2),
        mixedFactor: optional(traits.mixedFactor, 2),
        turnaroundUs: optional(traits.turnaroundUs, 0),
        stampReady: traits.stampReady,
        rawStampOffsetUs: optional(traits.rawStampOffsetUs, 3),
        counterGainPpm: optional(slots?.counterGainPpm, 2),
        replySlots:
            slots &&
            [slots.usual, slots.late, ...slots.early].map(slot => ({
                peer: slots.peer,
                ...slot,
                rangeM: rounded(slot.rangeM, 3),
            })),
        counters: status?.health && status.counters,
    }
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
    const sleeper = rig.site.tags.find(tag => mayStandBy(rig.site, tag))
    if (sleeper) outcomes.push({ name: "standby", skipped: whyNotInStandby(sleeper.id) })
    const { version, mode, radio } = rig.site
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
        schedule: {
            version,
            mode,
            radio,
            cpuFactor: seen.schedule.cpuFactor,
            rateHz: rounded(seen.schedule.rateHz, 3),
        },
        boards: nodes.map(({ id }) => boardReport(seen, id)),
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

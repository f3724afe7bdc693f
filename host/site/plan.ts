// A site's schedule as `uwb plan` reports it.
import { rounded } from "../text/rounded.js"
import { formatTable } from "../text/table.js"
import { REAL_CPU_FACTOR } from "./board-kinds.js"
import { batteryHours, tagDraw } from "./energy.js"
import { modeOf } from "./modes/modes.js"
import { type Rates, ratesAt } from "./real-boards.js"
import { planSchedule, wayToTune } from "./schedule.js"
import { anchorsPerTurn, heightOf, isToReportRanges, type Site, slotOf } from "./site.js"
import type { RangeReports } from "./timing/gaps.js"

export interface Plan {
    version: 1
    mode: Site["mode"]
    cpuFactor: number
    /** For each tag. */
    rateHz: number
    highestRateHz: number
    /** What `uwb flash` gives, and what `uwb sim` does by default. They differ if the site has no `cpuFactor`. */
    realBoards: Rates
    nominalBoards: Rates
    tagSlots: number
    spareSlots: number
    anchorsPerFix: number
    /** In the order in which they take over; empty when the site needs no syncs. */
    syncSenders: number[]
    periodMs: number
    slotsPerPeriod: number
    slotMs: number
    airPerFixMs: number
    airShare: number
    /** How the two-way tags that name a link learn their ranges. Null if no tag does. */
    tagReports: RangeReports | null
    batteryMah: number
    tags: { id: number; slot: number; sleeps: boolean; radioMilliwatts: number; batteryHours: number }[]
}

const TAG_REPORTS: Record<RangeReports, string> = {
    collected: "a tag with a link collects its ranges at once, in a second round",
    "next-round": "a tag with a link learns its ranges in its next round",
    none: "only the anchors report; lower rateHz to make room for the tags' own reports",
}

/** A longer list is for --json. */
const LISTED_TAGS = 12

export function planOf(site: Site, defaultCpuFactor: number, batteryMah: number, source: string): Plan {
    const schedule = planSchedule(site, defaultCpuFactor, source)
    const { cpuFactor, highestRateHz, tagSlots, syncSenders, slotsPerPeriod } = schedule
    return {
        version: 1,
        mode: site.mode,
        cpuFactor,
        rateHz: rounded(schedule.rateHz, 3),
        highestRateHz,
        realBoards: ratesAt(site, REAL_CPU_FACTOR),
        nominalBoards: ratesAt(site, 1),
        tagSlots,
        spareSlots: tagSlots - site.tags.length,
        anchorsPerFix: anchorsPerTurn(site),
        syncSenders,
        periodMs: schedule.periodUs / 1000,
        slotsPerPeriod,
        slotMs: schedule.slotUs / 1000,
        airPerFixMs: rounded(schedule.fixAirUs / 1000, 3),
        airShare: rounded(schedule.airShare, 3),
        tagReports: site.tags.some(tag => isToReportRanges(site, tag)) ? schedule.reports : null,
        batteryMah,
        tags: site.tags.map(tag => {
            const { id } = tag
            const slot = slotOf(site, id)
            const { milliwatts, sleeps } = tagDraw(site.mode, schedule, slot, isToReportRanges(site, tag))
            return {
                id,
                slot,
                sleeps,
                radioMilliwatts: rounded(milliwatts, 2),
                batteryHours: rounded(batteryHours(milliwatts, batteryMah), 1),
            }
        }),
    }
}

const duration = (hours: number): string =>
    hours < 48 ? `${hours.toFixed(0)} hours` : `${(hours / 24).toFixed(0)} days`

function describeRates({ cpuFactor, rateHz, highestRateHz }: Rates): string {
    const rate = rateHz === null ? "the schedule does not fit" : `${rounded(rateHz, 2)} fixes a second`
    return `${rate} at cpuFactor ${cpuFactor}; rateHz may be up to ${highestRateHz}`
}

/** For a site that leaves `cpuFactor` to its defaults. */
function compareBoards(site: Site, plan: Plan): string[] {
    if (site.cpuFactor !== undefined) return []
    return [
        formatTable([
            ["Real boards", describeRates(plan.realBoards)],
            ["Nominal boards", describeRates(plan.nominalBoards)],
        ]),
        "",
        `The site gives no cpuFactor, so real boards are first flashed for ${REAL_CPU_FACTOR}, while uwb sim runs nominal ones.`,
        `For more, flash them and then ${wayToTune(site)}.`,
        ...(site.version === 1
            ? ["In a version 2 site, uwb apply --tune finds and writes it by trial."]
            : []),
        "",
        `At cpuFactor ${plan.cpuFactor}:`,
    ]
}

export function describePlan(site: Site, plan: Plan): string {
    const [sender, ...backups] = plan.syncSenders
    const radio = typeof site.radio === "string" ? site.radio : "custom radio"
    const facts = formatTable([
        [
            "Rate",
            `${rounded(plan.rateHz, 2)} fixes a second for each tag, from up to ${plan.anchorsPerFix} anchors; rateHz may be up to ${plan.highestRateHz}`,
        ],
        [
            "Tags",
            modeOf(site).tagsListen
                ? "any number, since they only listen"
                : `room for ${plan.tagSlots}, ${plan.spareSlots} spare`,
        ],
        modeOf(site).tagsListen
            ? [
                  "Cycles",
                  `one every ${plan.periodMs} ms, of ${plan.slotsPerPeriod} packets ${plan.slotMs} ms apart`,
              ]
            : sender === undefined
              ? ["Rounds", `one every ${plan.periodMs} ms, without syncs`]
              : [
                    "Syncs",
                    `every ${plan.periodMs} ms from node ${sender}${backups.length ? `, then ${backups[0]} if it stops` : ""}; ${plan.slotsPerPeriod} x ${plan.slotMs} ms slots between`,
                ],
        ...(plan.tagReports ? [["Reports", TAG_REPORTS[plan.tagReports]]] : []),
        ["Air", `${plan.airPerFixMs} ms a fix, ${(100 * plan.airShare).toFixed(1)} % in use`],
    ])
    const heading = `${site.name}: ${plan.mode}, ${radio}, cpuFactor ${plan.cpuFactor}`
    const lines = [heading, "", ...compareBoards(site, plan), facts]
    if (!plan.tags.length) return lines.join("\n")
    const rows = plan.tags
        .slice(0, LISTED_TAGS)
        .map(tag => [
            `${tag.id}`,
            `${tag.slot}`,
            tag.sleeps ? "yes" : "no",
            `${tag.radioMilliwatts.toFixed(1)} mW`,
            duration(tag.batteryHours),
        ])
    lines.push(
        "",
        formatTable([["Tag", "Slot", "Sleeps", "Radio", `Battery, ${plan.batteryMah} mAh`], ...rows]),
    )
    if (plan.tags.length > rows.length)
        lines.push(`and ${plan.tags.length - rows.length} more; --json lists them all`)
    lines.push(
        "",
        "Power and battery life are estimates for the radio alone. The microcontroller's own draw is not in",
        "them, and an ESP32 that never sleeps takes 100 mW or more.",
    )
    return lines.join("\n")
}

/** What a site of three or four anchors cannot find out about itself. */
export function fewAnchorsNote(site: Site): string | undefined {
    const count = site.anchors.length
    if (count < 3 || count > 4) return undefined
    const users = [
        ...(modeOf(site).hasRounds ? [] : ["time differences"]),
        ...(site.tags.some(tag => heightOf(site, tag).heightM === undefined)
            ? ['a tag without a "height"']
            : []),
    ]
    const mistake = "an anchor that is moved, swapped, stuck or badly delayed"
    const start =
        count === 3
            ? `Three anchors can hide a mistake altogether: ${mistake} may give wrong fixes and no warning.`
            : `Four anchors can only give candidates for ${mistake}: the ranges show a mistake, but seldom whose it is.`
    const usedUp = users.length
        ? ` Here ${users.length > 1 ? "two anchors are" : "one anchor is"} used up by ${users.join(" and ")}` +
          (count === 3 ? "." : ", so a mistake can also go unseen.")
        : ""
    return `${start}${usedUp} It takes ${5 + users.length} anchors to name the one at fault. uwb survey checks the positions.`
}

// A site's schedule as `uwb plan` reports it.
import { rounded } from "../text/rounded.js"
import { formatTable } from "../text/table.js"
import { REAL_CPU_FACTOR } from "./board-kinds.js"
import { batteryHours, tagDraw } from "./energy.js"
import { modeOf } from "./modes/modes.js"
import { describeLinks } from "./reach-warnings.js"
import { archesOf, type Rates, ratesAt } from "./real-boards.js"
import { type RelayPlan, relayPlanOf } from "./relays.js"
import { planSchedule, type Schedule, wayToTune } from "./schedule.js"
import { anchorsPerTurn, heightOf, isToReportRanges, type Site, slotOf } from "./site.js"
import { restTurnsOf } from "./tag-features.js"
import type { RangeReports } from "./timing/gaps.js"

/** A tag's mean draw in the long run, at one rate. */
interface PlannedDraw {
    rateHz: number
    /** Whether its radio sleeps between fixes, and whether its microcontroller does too. */
    sleeps: boolean
    standby: boolean
    radioMilliwatts: number
    /** The radio, the microcontroller and the IMU together, which the battery's life follows from. */
    boardMilliwatts: number
    batteryHours: number
}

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
    /** In the order in which they take over, or the relays; empty when the site needs no syncs. */
    syncSenders: number[]
    /** Null unless the syncs are relayed. */
    relaying: Pick<RelayPlan, "relays" | "slots" | "weakLinks" | "soleRelays"> | null
    periodMs: number
    slotsPerPeriod: number
    slotMs: number
    airPerFixMs: number
    airShare: number
    /** How the two-way tags that name a link learn their ranges. Null if no tag does. */
    tagReports: RangeReports | null
    batteryMah: number
    /** At the site's rate. `atRest` is null for a tag that never slows down. */
    tags: ({ id: number; slot: number; atRest: PlannedDraw | null } & PlannedDraw)[]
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
    const archOf = archesOf(site)
    const drawOf = (tag: Site["tags"][number], turns: number): PlannedDraw => {
        const { sleeps, standby, radioMilliwatts, boardMilliwatts } = tagDraw(
            site,
            schedule,
            tag,
            archOf(tag),
            turns,
        )
        return {
            rateHz: rounded(schedule.rateHz / turns, 4),
            sleeps,
            standby,
            radioMilliwatts: rounded(radioMilliwatts, 2),
            boardMilliwatts: rounded(boardMilliwatts, 2),
            batteryHours: rounded(batteryHours(boardMilliwatts, batteryMah), 1),
        }
    }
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
        relaying: schedule.relaySlots ? relayingOf(site, schedule) : null,
        periodMs: schedule.periodUs / 1000,
        slotsPerPeriod,
        slotMs: schedule.slotUs / 1000,
        airPerFixMs: rounded(schedule.fixAirUs / 1000, 3),
        airShare: rounded(schedule.airShare, 3),
        tagReports: site.tags.some(tag => isToReportRanges(site, tag)) ? schedule.reports : null,
        batteryMah,
        tags: site.tags.map(tag => {
            const turns = restTurnsOf(tag, schedule)
            return {
                id: tag.id,
                slot: slotOf(site, tag.id),
                ...drawOf(tag, 1),
                atRest: turns > 1 ? drawOf(tag, turns) : null,
            }
        }),
    }
}

function relayingOf(site: Site, { relays, relaySlots }: Schedule): Plan["relaying"] {
    const { weakLinks, soleRelays } = relayPlanOf(site)
    return {
        relays,
        slots: relaySlots,
        weakLinks: weakLinks.map(link => ({
            ...link,
            distanceM: rounded(link.distanceM, 2),
            marginDb: rounded(link.marginDb, 1),
        })),
        soleRelays,
    }
}

function describeSyncs({ syncSenders: [sender, backup], relaying, ...plan }: Plan): string[][] {
    if (sender === undefined) return [["Rounds", `one every ${plan.periodMs} ms, without syncs`]]
    const slots = `${plan.slotsPerPeriod} x ${plan.slotMs} ms slots between`
    if (!relaying)
        return [
            [
                "Syncs",
                `every ${plan.periodMs} ms from node ${sender}${backup ? `, then ${backup} if it stops` : ""}; ${slots}`,
            ],
        ]
    const { relays, weakLinks, soleRelays } = relaying
    return [
        [
            "Syncs",
            `every ${plan.periodMs} ms from ${relays.length} relays in ${relaying.slots} slots of their own; ${slots}`,
        ],
        ...(weakLinks.length ? [["Weak links", `between nodes ${describeLinks(weakLinks)}`]] : []),
        ...(soleRelays.length
            ? [["No spare", `the chain of relays breaks without any one of ${soleRelays.join(", ")}`]]
            : []),
    ]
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
        ...(modeOf(site).tagsListen
            ? [
                  [
                      "Cycles",
                      `one every ${plan.periodMs} ms, of ${plan.slotsPerPeriod} packets ${plan.slotMs} ms apart`,
                  ],
              ]
            : describeSyncs(plan)),
        ...(plan.tagReports ? [["Reports", TAG_REPORTS[plan.tagReports]]] : []),
        ["Air", `${plan.airPerFixMs} ms a fix, ${(100 * plan.airShare).toFixed(1)} % in use`],
    ])
    const heading = `${site.name}: ${plan.mode}, ${radio}, cpuFactor ${plan.cpuFactor}`
    const lines = [heading, "", ...compareBoards(site, plan), facts]
    return [...lines, ...(plan.tags.length ? describeTags(site, plan) : [])].join("\n")
}

function describeTags(site: Site, { tags, batteryMah }: Plan): string[] {
    const cellsOf = (draw: PlannedDraw): string[] => [
        draw.standby ? "standby" : draw.sleeps ? "yes" : "no",
        `${draw.radioMilliwatts.toFixed(1)} mW`,
        `${draw.boardMilliwatts.toFixed(1)} mW`,
        duration(draw.batteryHours),
    ]
    const rows = tags
        .slice(0, LISTED_TAGS)
        .flatMap(({ id, slot, atRest, ...draw }) => [
            [`${id}`, `${slot}`, ...cellsOf(draw)],
            ...(atRest ? [[`${id} at rest, ${atRest.rateHz} Hz`, `${slot}`, ...cellsOf(atRest)]] : []),
        ])
    const inVain = tags.find(({ standby, atRest }, i) => site.tags[i].standby && !standby && !atRest?.standby)
    return [
        "",
        formatTable([["Tag", "Slot", "Sleeps", "Radio", "Board", `Battery, ${batteryMah} mAh`], ...rows]),
        ...(tags.length > LISTED_TAGS
            ? [`and ${tags.length - LISTED_TAGS} more; --json lists them all`]
            : []),
        "",
        "Power and battery life are estimates from data sheets, for the radio, the microcontroller and the IMU.",
        "They leave out the regulator, the USB chip, the flash memory, LEDs, a display and an amplifier.",
        ...(inVain
            ? [
                  `Tag ${inVain.id} never goes into standby: that takes a "rateHz" or "restRateHz" of 0.1 or less.`,
              ]
            : []),
    ]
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

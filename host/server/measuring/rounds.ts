// What the two-way modes share: from a tag's round of ranges to a fix, by multilateration.
import { ROUND_ANCHORS } from "../../../src/protocol/frames.js"
import { RESPONSES_PER_RECORD } from "../../../src/protocol/records.js"
import type { Range } from "../../location/types.js"
import type { Schedule } from "../../site/schedule.js"
import { needsRangeReports, type Site } from "../../site/site.js"
import type { Screen } from "../neighbours/screen.js"
import type { Node } from "../nodes/node.js"
import type { ResponsesRecord } from "../records/types.js"
import type { RangeMeasurement, TagRangeMeasurement } from "../types.js"
import { type Group, Groups, recordTimeoutS } from "./groups.js"
import { cameInTime, isLocatableTag, isPlacedAnchor, type Measuring, type Receipt } from "./measuring.js"
import { roundBroughtBy } from "./tag-ranges.js"
import type { Tags } from "./tags.js"

/** A range that is timed this much after its round's end was reported by an anchor that had stalled. */
const TIME_TOLERANCE_S = 0.02

type AnchorRange = Range & { anchor: number }

interface RoundTiming {
    /** From one anchor's response to the next one's. */
    placeUs: number
    /** From the making of a round's first record to that of its last. */
    reportingUs: number
}

/** How much longer a round must wait, if only its tag can tell of some of its ranges. */
function untilTagReportsS(site: Site, { reports, roundUs, inquiryUs, rateHz }: Schedule): number {
    if (reports === "none") return 0
    const laterS = reports === "collected" ? roundUs / 1e6 : 1 / rateHz + inquiryUs / 1e6
    return needsRangeReports(site) ? laterS + roundUs / 1e6 : 0
}

export class Rounds implements Measuring {
    readonly groups: Groups<AnchorRange>
    private readonly spanS: number
    private readonly placeS: number
    private readonly placed: ReadonlySet<number>

    constructor(
        site: Site,
        private readonly schedule: Schedule,
        private readonly tags: Tags,
        private readonly screen: Screen,
        { placeUs, reportingUs }: RoundTiming,
    ) {
        this.spanS = schedule.spanUs / 1e6
        this.placeS = placeUs / 1e6
        this.placed = new Set(site.anchors.filter(anchor => anchor.position).map(({ id }) => id))
        const waitS = reportingUs / 1e6 + recordTimeoutS(site) + untilTagReportsS(site, schedule)
        this.groups = new Groups(waitS, group => this.locate(group))
    }

    takeRange(range: RangeMeasurement, tag: Node | undefined, receipt: Receipt): void {
        const { node, nowS } = receipt
        if (!cameInTime(receipt) || !isPlacedAnchor(node) || !isLocatableTag(tag, nowS)) return
        this.add(range, range.record.exchange, tag, nowS)
    }

    takeTagRanges(ranges: readonly TagRangeMeasurement[], record: ResponsesRecord, receipt: Receipt): void {
        const { node: tag, nowS } = receipt
        if (!cameInTime(receipt) || !isLocatableTag(tag, nowS)) return
        for (const range of ranges)
            if (this.placed.has(range.responder)) this.add(range, range.exchange, tag, nowS)
        const round = roundBroughtBy(record)
        const isLastPart = record.firstPlace + RESPONSES_PER_RECORD >= this.schedule.roundSize
        if (isLastPart && round !== undefined) this.groups.closeNumber(tag, round)
    }

    /** An exchange that both its ends report counts as the one that comes first. */
    private add(
        range: Omit<TagRangeMeasurement, "exchange">,
        exchange: number,
        tag: Node,
        nowS: number,
    ): void {
        const { timeS, responder, rangeM, rxPowerDbm, fpPowerDbm } = range
        const round = Math.floor(exchange / ROUND_ANCHORS)
        const startS = timeS - (exchange % ROUND_ANCHORS) * this.placeS
        const member = { timeS, anchor: responder, rangeM, rxPowerDbm, fpPowerDbm }
        const group = this.groups.add(tag, round, startS, member, nowS)
        if (group && group.members.length >= this.schedule.roundSize) this.groups.close(group)
    }

    private locate({ tag, timeS, members }: Group<AnchorRange>): void {
        const track = this.tags.trackOf(tag, timeS)
        if (!track) return
        if (!this.screen.passesRound(members.length, track.knownHeight, timeS))
            return track.noteMiss(timeS, 0, 0)
        const endS = timeS + this.spanS
        for (const range of members) if (range.timeS > endS + TIME_TOLERANCE_S) range.timeS = endS
        members.sort((a, b) => a.timeS - b.timeS)
        for (const range of members) range.timeS = track.advance(range.timeS)
        const fix = track.locator.addRound(members)
        if (fix) track.report(fix)
        else track.noteMiss(timeS, members.length, members.length)
    }
}

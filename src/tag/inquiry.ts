// A tag that reports its own ranges also asks one anchor after another for its news, at the end of a turn, so that
// the server learns the health of anchors that have no link.
import { address, isResponseFrom, newDataFrame, readKind } from "../air/frames.js"
import { readMessage } from "../air/messages.js"
import { millis } from "../dw1000/bus.js"
import { awaitRadioTime } from "../dw1000/control.js"
import { ANY_POLLS, Heard, receive, setReceiveTimeout, stop } from "../dw1000/receiver.js"
import { OutgoingFrame, sendNowThenListen, setListenDelay, writeTxData } from "../dw1000/transmitter.js"
import { interrupted } from "../platform/commands.js"
import { useIdleTime } from "../platform/housekeeping.js"
import { cpuFactor, settingUs } from "../platform/settings.js"
import { forwardRecord } from "../platform/uplink.js"
import { FCS_BYTES, FunctionCode, Header, ROUND_ANCHORS } from "../protocol/frames.js"
import { INQUIRY_SPACING, NEWS_READING_US } from "../protocol/reports.js"
import { Settings } from "../protocol/settings.js"
import { anchorCount, findsAnchors, listedAt, memberAt } from "./anchor-selection.js"

let inquiry: OutgoingFrame
let dueMs = 0
/** The place of the anchor that was asked last: in the tag's list, or if it has none, in its round. */
let asked = -1

/** Whether the last turn had an inquiry. */
export let hasInquired = false

export function prepareInquiries(): void {
    inquiry = newDataFrame(FunctionCode.Inquiry, Header.Length + FCS_BYTES)
}

/** From an idle radio to an idle radio. The anchors' receivers are on from the radio's time `listeningAt`. */
export async function inquireIfDue(listeningAt: number): Promise<void> {
    hasInquired = millis() >= dueMs && !interrupted
    if (!hasInquired) return
    await awaitRadioTime(listeningAt)
    const startMs = millis()
    const allowedUs = settingUs(Settings.InquiryUs)
    dueMs = startMs + (INQUIRY_SPACING * allowedUs) / 1000
    asked = (asked + 1) % (anchorCount || ROUND_ANCHORS)
    const anchor = findsAnchors ? memberAt(asked) : listedAt(asked)
    address(inquiry.bytes, anchor)
    await writeTxData(inquiry)
    await setReceiveTimeout(0)
    await setListenDelay(0)
    await sendNowThenListen(inquiry)
    await useIdleTime()
    const heard = await receive(startMs + (allowedUs - NEWS_READING_US * cpuFactor) / 1000, ANY_POLLS, false)
    if (heard === Heard.Nothing) await stop()
    if (heard === Heard.Frame && (await readKind()) === FunctionCode.News && isResponseFrom(anchor))
        forwardRecord(await readMessage())
}

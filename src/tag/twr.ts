// A tag in the thesis's DS-TWR: a round is one exchange with each anchor in turn, each at its fixed time.
import { beginExchanges, collectAt, exchangeAt, reportedFlightTicks, writePoll } from "../air/initiator.js"
import { hasNeighbour } from "../air/neighbour.js"
import { BootStep, requireDone } from "../boot-order.js"
import { readSignal, setReceiveTimeout } from "../dw1000/receiver.js"
import { setListenDelay } from "../dw1000/transmitter.js"
import { interrupted } from "../platform/commands.js"
import { ModeProgram } from "../platform/mode.js"
import {
    radio,
    reportsRanges,
    roundSize,
    settingsVersion,
    settingTicks,
    settingUs,
} from "../platform/settings.js"
import { airUs } from "../protocol/air-time.js"
import { Response, ROUND_ANCHORS } from "../protocol/frames.js"
import { RESPONSES_PER_RECORD } from "../protocol/records.js"
import { Settings } from "../protocol/settings.js"
import { addTicks } from "../protocol/time.js"
import { memberAt, noteMemberFlight, reviewSelection } from "./anchor-selection.js"
import { nextNumber } from "./fix.js"
import { inquireIfDue } from "./inquiry.js"
import { beginCollecting, beginRound, collects, keepResponse, reportPart, roundTicks } from "./reporting.js"
import { takeTurns } from "./turns.js"

/** Beside a neighbour, the receiver is on this long before and after a response. */
const WINDOW_US = 60

let exchangeTicks = 0
/** From a poll's end until the receiver is on, and how long it stays on, beside a neighbour. */
let lateListenUs = 0
let windowUs = 0
/** It takes the first frame that it hears for the response, so beside a neighbour it listens no longer than it must. */
let listensLate = false
/** Of the round in hand: its first poll's RMARKER, and the place whose turn it is. */
let roundAt = 0
let place = 0
let onResponse: (() => Promise<void>) | undefined

function readTiming(): void {
    exchangeTicks = settingTicks(Settings.ExchangeUs)
    windowUs = airUs(radio, Response.Length) + 2 * WINDOW_US
    lateListenUs = settingUs(Settings.ResponseUs) - windowUs + WINDOW_US
}

async function prepare(): Promise<void> {
    await writePoll(memberAt(0), reportsRanges ? beginRound() : nextNumber() * ROUND_ANCHORS)
}

async function make(startAt: number): Promise<void> {
    roundAt = startAt
    if (listensLate) {
        await setListenDelay(lateListenUs)
        await setReceiveTimeout(windowUs)
    } else await beginExchanges()
    let answered = 0
    for (place = 0; place < roundSize && !interrupted; place++) {
        const next = place + 1 < roundSize ? memberAt(place + 1) : 0
        if (await exchangeAt(addTicks(startAt, place * exchangeTicks), next, onResponse)) {
            answered |= 1 << place
            noteMemberFlight(place, reportedFlightTicks)
        } else if (reportsRanges) reportIfPartIsOver()
    }
    if (collects && answered) await collect()
    reviewSelection(answered)
    if (answered + 1 !== 1 << roundSize && settingsVersion > 1) listensLate = hasNeighbour()
    if (reportsRanges) await inquireIfDue(roundAt)
}

async function takeResponse(): Promise<void> {
    await readSignal()
    keepResponse(place)
    reportIfPartIsOver()
}

function reportIfPartIsOver(): void {
    const inPart = place % RESPONSES_PER_RECORD
    if (inPart === RESPONSES_PER_RECORD - 1 || place === roundSize - 1) reportPart(place - inPart, roundAt)
}

async function collect(): Promise<void> {
    const number = beginCollecting()
    roundAt = addTicks(roundAt, roundTicks)
    for (place = 0; place < roundSize && !interrupted; place++) {
        await writePoll(memberAt(place), number + place)
        if (await collectAt(addTicks(roundAt, place * exchangeTicks))) keepResponse(place)
        reportIfPartIsOver()
    }
}

export function twrTag(): ModeProgram {
    requireDone(BootStep.PrepareAnchorSelection, "twrTag")
    if (reportsRanges) onResponse = takeResponse
    return takeTurns({ readTiming, prepare, make })
}

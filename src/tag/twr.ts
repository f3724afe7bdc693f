// A tag in the thesis's DS-TWR: a round is one exchange with each anchor in turn, each at its fixed time.
import { beginExchanges, exchangeAt, reportedFlightTicks, writePoll } from "../air/initiator.js"
import { hasNeighbour } from "../air/neighbour.js"
import { BootStep, requireDone } from "../boot-order.js"
import { setReceiveTimeout } from "../dw1000/receiver.js"
import { setListenDelay } from "../dw1000/transmitter.js"
import { interrupted } from "../platform/commands.js"
import { ModeProgram } from "../platform/mode.js"
import { radio, roundSize, settingsVersion, settingTicks, settingUs } from "../platform/settings.js"
import { airUs } from "../protocol/air-time.js"
import { Response, ROUND_ANCHORS } from "../protocol/frames.js"
import { Settings } from "../protocol/settings.js"
import { addTicks } from "../protocol/time.js"
import { memberAt, noteMemberFlight, reviewSelection } from "./anchor-selection.js"
import { nextNumber } from "./fix.js"
import { takeTurns } from "./turns.js"

/** Beside a neighbour, the receiver is on this long before and after a response. */
const WINDOW_US = 60

let exchangeTicks = 0
/** From a poll's end until the receiver is on, and how long it stays on, beside a neighbour. */
let lateListenUs = 0
let windowUs = 0
/** It takes the first frame that it hears for the response, so beside a neighbour it listens no longer than it must. */
let listensLate = false

function readTiming(): void {
    exchangeTicks = settingTicks(Settings.ExchangeUs)
    windowUs = airUs(radio, Response.Length) + 2 * WINDOW_US
    lateListenUs = settingUs(Settings.ResponseUs) - windowUs + WINDOW_US
}

async function prepare(): Promise<void> {
    await writePoll(memberAt(0), nextNumber() * ROUND_ANCHORS)
}

async function make(startAt: number): Promise<void> {
    if (listensLate) {
        await setListenDelay(lateListenUs)
        await setReceiveTimeout(windowUs)
    } else await beginExchanges()
    let answered = 0
    for (let place = 0; place < roundSize && !interrupted; place++) {
        const next = place + 1 < roundSize ? memberAt(place + 1) : 0
        if (!(await exchangeAt(addTicks(startAt, place * exchangeTicks), next))) continue
        answered |= 1 << place
        noteMemberFlight(place, reportedFlightTicks)
    }
    reviewSelection(answered)
    if (answered + 1 !== 1 << roundSize && settingsVersion > 1) listensLate = hasNeighbour()
}

export function twrTag(): ModeProgram {
    requireDone(BootStep.PrepareAnchorSelection, "twrTag")
    return takeTurns({ readTiming, prepare, make })
}

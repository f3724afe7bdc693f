// A tag in the thesis's DS-TWR: a round is one exchange with each anchor in turn, each at its fixed time.
import { beginExchanges, exchangeAt, reportedFlightTicks, writePoll } from "../air/initiator.js"
import { BootStep, requireDone } from "../boot-order.js"
import { interrupted } from "../platform/commands.js"
import { ModeProgram } from "../platform/mode.js"
import { roundSize, settingTicks } from "../platform/settings.js"
import { ROUND_ANCHORS } from "../protocol/frames.js"
import { Settings } from "../protocol/settings.js"
import { addTicks } from "../protocol/time.js"
import { memberAt, noteMemberFlight, reviewSelection } from "./anchor-selection.js"
import { nextNumber } from "./fix.js"
import { takeTurns } from "./turns.js"

let exchangeTicks = 0

function readTiming(): void {
    exchangeTicks = settingTicks(Settings.ExchangeUs)
}

async function prepare(): Promise<void> {
    await writePoll(memberAt(0), nextNumber() * ROUND_ANCHORS)
}

async function make(startAt: number): Promise<void> {
    await beginExchanges()
    let answered = 0
    for (let place = 0; place < roundSize && !interrupted; place++) {
        const next = place + 1 < roundSize ? memberAt(place + 1) : 0
        if (!(await exchangeAt(addTicks(startAt, place * exchangeTicks), next))) continue
        answered |= 1 << place
        noteMemberFlight(place, reportedFlightTicks)
    }
    reviewSelection(answered)
}

export function twrTag(): ModeProgram {
    requireDone(BootStep.PrepareAnchorSelection, "twrTag")
    return takeTurns({ readTiming, prepare, make })
}

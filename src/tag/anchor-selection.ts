// Anchor selection: which anchors a round has, when the site has more than fit one. An anchor that misses two
// rounds gives its place to the next in the site's list. Every few rounds the farthest does so too, and gets its
// place back if the newcomer does not answer. So a tag ends up with the nearest that answer, and tries the rest.
import { beginPreparing, BootStep } from "../boot-order.js"
import { anchorsAt, roundSize, stored } from "../platform/settings.js"
import { ROUND_ANCHORS } from "../protocol/frames.js"

const TRIAL_ROUNDS = 4

/** The ids of the round's anchors, by place, as a broadcast poll lists them. */
export const members = Buffer.alloc(2 * ROUND_ANCHORS)

/** How many rounds in a row no anchor has answered. */
export let unansweredRounds = 0

/** By place: which of the site's anchors has it, and its last time of flight in 64s of ticks. */
const indices = Buffer.alloc(ROUND_ANCHORS)
const flights = Buffer.alloc(ROUND_ANCHORS)
let anchorCount = 0
let nextIndex = 0
let rounds = 0
/** Bits by place: those that missed the last round, or have not answered yet. */
let doubtful = 0
/** The anchor that gave the last place to a trial in the last round, or -1. */
let displaced = -1

export function prepareAnchorSelection(): void {
    beginPreparing(BootStep.PrepareAnchorSelection)
    anchorCount = (stored.length - anchorsAt) >> 1
    for (let place = 0; place < roundSize; place++) seat(place, place)
    nextIndex = roundSize - 1
}

export function memberAt(place: number): number {
    return members.getAt(2 * place, "u16")
}

export function noteMemberFlight(place: number, ticks: number): void {
    flights.setAt(place, "u8", ticks >> 6)
}

/** Bit n of `answered` says that the anchor in place n did. */
export function reviewSelection(answered: number): void {
    unansweredRounds = answered ? 0 : unansweredRounds + 1
    if (anchorCount <= roundSize) return
    const last = roundSize - 1
    const missed = ~answered & 0xff
    const failed = missed & doubtful
    doubtful = missed
    for (let place = 0; failed >> place; place++)
        if ((failed >> place) & 1) seat(place, place === last && displaced >= 0 ? displaced : nextCandidate())
    displaced = -1
    if (missed) return
    // The last place's response is the one that a hurried tag reads, so everyone gets a turn in it.
    if (++rounds % TRIAL_ROUNDS) return swap(rounds % last, last)
    swap(farthestPlace(), last)
    displaced = indices[last]
    seat(last, nextCandidate())
}

function seat(place: number, index: number): void {
    indices[place] = index
    flights[place] = 0
    doubtful |= 1 << place
    members.blitAt(2 * place, stored, anchorsAt + 2 * index, 2)
}

function swap(a: number, b: number): void {
    const index = indices[a]
    const flight = flights[a]
    seat(a, indices[b])
    flights[a] = flights[b]
    seat(b, index)
    flights[b] = flight
    doubtful = 0
}

function nextCandidate(): number {
    for (;;) {
        nextIndex = (nextIndex + 1) % anchorCount
        if (indices.indexOf(nextIndex) < 0) return nextIndex
    }
}

function farthestPlace(): number {
    let farthest = 0
    for (let place = 1; place < roundSize; place++) if (flights[place] > flights[farthest]) farthest = place
    return farthest
}

// Anchor selection: which anchors a round has, when the site has more than fit one. An anchor that misses two
// rounds gives its place to the next in the site's list. Every few rounds the farthest does so too, and gets its
// place back if the newcomer does not answer. So a tag ends up with the nearest that answer, and tries the rest.
import { beginPreparing, BootStep } from "../boot-order.js"
import { anchorsAt, roundSize, stored } from "../platform/settings.js"
import { ROUND_ANCHORS } from "../protocol/frames.js"

const TRIAL_ROUNDS = 4
/** A fix that does not rest on the one before it takes this many ranges. */
const ENOUGH_RANGES = 3

export enum RoundResult {
    Good,
    Unanswered,
    /** Too many anchors repeated their last time of flight, as one does that has missed the final. */
    FinalsLost,
}

/** The ids of the round's anchors, by place, as a broadcast poll lists them. */
export const members = Buffer.alloc(2 * ROUND_ANCHORS)

/** How many rounds in a row no anchor has answered. */
export let unansweredRounds = 0

/** By place: which of the site's anchors has it, and its last time of flight in 64s of ticks. */
const indices = Buffer.alloc(ROUND_ANCHORS)
/** At `LOW_BYTES` it goes on with the low byte of each, and then with those that `lastRound` last saw. */
const flights = Buffer.alloc(3 * ROUND_ANCHORS)
const LOW_BYTES = ROUND_ANCHORS
let lastAnswered = 0
/** Bits by place: those whose time of flight has been read since `lastRound`. */
let flightsRead = 0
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
    flights[LOW_BYTES + place] = ticks & 0xff
    flightsRead |= 1 << place
}

/** Ask once after each round. A broadcast tag may have read only one response, which then stands for all. */
export function lastRound(): RoundResult {
    let answers = 0
    let read = 0
    let repeats = 0
    for (let place = 0; place < roundSize; place++) {
        answers += (lastAnswered >> place) & 1
        if (!((flightsRead >> place) & 1)) continue
        const at = LOW_BYTES + place
        read++
        if (flights[at] === flights[at + ROUND_ANCHORS]) repeats++
        flights[at + ROUND_ANCHORS] = flights[at]
    }
    flightsRead = 0
    const needed = Math.min(ENOUGH_RANGES, roundSize)
    if (answers < needed) return RoundResult.Unanswered
    return repeats && (repeats === read || answers - repeats < needed)
        ? RoundResult.FinalsLost
        : RoundResult.Good
}

/** Bit n of `answered` says that the anchor in place n did. */
export function reviewSelection(answered: number): void {
    lastAnswered = answered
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

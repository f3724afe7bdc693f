// Anchor selection: which anchors a round has, when the site has more than fit one.
//
// With a list of the site's anchors, one that misses two rounds gives its place to the next in the list. Every few rounds
// the farthest does so too, and gets its place back if the newcomer does not answer.
//
// In a site with relays, the tag has no list. It begins with the relay whose syncs it follows, and each response names
// one of its sender's neighbours. Those fill the free places, and in each round the nearest anchor's takes the place of
// the farthest.
//
// Either way a tag ends up with the nearest that answer, and goes on trying others.
import { beginPreparing, BootStep } from "../boot-order.js"
import { frame } from "../dw1000/receiver.js"
import { anchorsAt, roundSize, stored } from "../platform/settings.js"
import { Header, ROUND_ANCHORS } from "../protocol/frames.js"
import { NOBODY } from "../protocol/relays.js"
import { syncSender } from "./sync-follower.js"

const TRIAL_ROUNDS = 4
/** A tag chooses anchors only if its rounds are full. */
const LAST = ROUND_ANCHORS - 1
/** A fix that does not rest on the one before it takes this many ranges. */
const ENOUGH_RANGES = 3

export enum RoundResult {
    Good,
    Unanswered,
    /** Too many anchors repeated their last time of flight, as one does that has missed the final. */
    FinalsLost,
}

/** The ids of the round's anchors, by place, as a broadcast poll lists them. From place `NAMED` on follow those that they named. */
export const members = Buffer.alloc(4 * ROUND_ANCHORS)
const NAMED = ROUND_ANCHORS
/** Of the tag's list, and whether it has none. */
export let anchorCount: number
export let findsAnchors: boolean

/** How many rounds in a row no anchor has answered. */
export let unansweredRounds = 0

/**
 * By place: the last time of flight in 64s of ticks. At `LOW_BYTES` it goes on with the low byte of each, and then with
 * those that `lastRound` last saw.
 */
const flights = Buffer.alloc(3 * ROUND_ANCHORS)
const LOW_BYTES = ROUND_ANCHORS
let lastAnswered = 0
/** Bits by place: those whose time of flight has been read since `lastRound`. */
let flightsRead = 0
let nextIndex = -1
let rounds = 0
/** Bits by place: those that missed the last round, or have not answered yet. */
let doubtful = 0
/** The anchor that gave the last place to a trial in the last round, or 0. */
let displaced = 0

export function prepareAnchorSelection(): void {
    beginPreparing(BootStep.PrepareAnchorSelection)
    anchorCount = (stored.length - anchorsAt) >> 1
    findsAnchors = !anchorCount
    for (let place = 0; place < roundSize; place++) seat(place, findsAnchors ? NOBODY : nextInList())
}

export function listedAt(index: number): number {
    return stored.getAt(anchorsAt + 2 * index, "u16")
}

export function memberAt(place: number): number {
    return members.getAt(2 * place, "u16")
}

/** Call while the response is in `frame`. */
export function noteMemberFlight(place: number, ticks: number): void {
    if (findsAnchors) members.blitAt(2 * (NAMED + place), frame, Header.Destination, 2)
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
    if (anchorCount === roundSize) return
    const failed = ~answered & doubtful
    doubtful = ~answered & 0xff
    if (findsAnchors) return followNeighbours(answered, failed)
    for (let place = 0; failed >> place; place++)
        if ((failed >> place) & 1) seat(place, place === LAST && displaced ? displaced : nextInList())
    displaced = 0
    if (doubtful) return
    // The last place's response is the one that a hurried tag reads, so everyone gets a turn in it.
    if (++rounds % TRIAL_ROUNDS) return swapWithLast(rounds % LAST)
    swapWithLast(farthestPlace())
    displaced = memberAt(LAST)
    seat(LAST, nextInList())
}

function followNeighbours(answered: number, free: number): void {
    let nearest = -1
    for (let place = 0; place < ROUND_ANCHORS; place++) {
        const named = memberAt(NAMED + place)
        if (!((answered >> place) & 1) || isMember(named)) continue
        if (free) free = seatInFirst(free, named)
        // A newcomer's first response has no time of flight.
        else if (flights[place] && (nearest < 0 || flights[place] < flights[nearest])) nearest = place
    }
    while (free) free = seatInFirst(free, isMember(syncSender) ? NOBODY : syncSender)
    if (nearest >= 0 && !doubtful) seat(farthestPlace(), memberAt(NAMED + nearest))
}

/** `places` are bits. Returns the rest of them. */
function seatInFirst(places: number, id: number): number {
    let place = 0
    while (!((places >> place) & 1)) place++
    seat(place, id)
    return places & (places - 1)
}

function seat(place: number, id: number): void {
    members.setAt(2 * place, "u16", id)
    flights[place] = 0
    doubtful |= 1 << place
}

function swapWithLast(place: number): void {
    const id = memberAt(place)
    const flight = flights[place]
    seat(place, memberAt(LAST))
    flights[place] = flights[LAST]
    seat(LAST, id)
    flights[LAST] = flight
    doubtful = 0
}

function isMember(id: number): boolean {
    // Searching natively for the low byte is five times quicker than comparing each id.
    for (let at = 0; ; at++) {
        at = members.indexOf(id & 0xff, at, 2 * NAMED)
        if (at < 0 || memberAt(at >> 1) === id) return at >= 0
    }
}

function nextInList(): number {
    for (;;) {
        nextIndex = (nextIndex + 1) % anchorCount
        const id = listedAt(nextIndex)
        if (!isMember(id)) return id
    }
}

function farthestPlace(): number {
    let farthest = 0
    for (let place = 1; place < roundSize; place++) if (flights[place] > flights[farthest]) farthest = place
    return farthest
}

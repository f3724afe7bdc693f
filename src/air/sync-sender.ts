// The sync master: the sync node's work, and any anchor's when those ranked before it have fallen silent. Each
// sync opens a period of the TDMA schedule.
//
// Rank 0 listens for a moment and then sends. Each later rank waits two periods longer before it takes
// over, and carries on with the old phase and numbers, so tags notice nothing. Such a backup sync master leaves
// out some syncs to listen (`skipsSync`), and stops on hearing a lower rank there, or a collision of several
// senders. Rank 0, coming back, starts in such a gap. Whoever sends may shift the phase to avoid a neighbour.
//
// A site with relays has no master and no backups. Each relay sends in every period: see relay-count.ts.
import { beginPreparing, BootStep, requireDone } from "../boot-order.js"
import { millis } from "../dw1000/bus.js"
import { frame, listen, resetReceiverIfNeeded, stop } from "../dw1000/receiver.js"
import {
    OutgoingFrame,
    sendThenListen,
    setDelayedTxTime,
    setListenDelay,
    writeTxData,
} from "../dw1000/transmitter.js"
import { COLLECTION_BYTES } from "../platform/comb.js"
import { activity, count, setActivity } from "../platform/counters.js"
import { collect, garbageBytes } from "../platform/heap.js"
import { heldUntilMs } from "../platform/hold.js"
import { announceIn, useLongIdleTime } from "../platform/housekeeping.js"
import { random } from "../platform/random.js"
import {
    cpuFactor,
    headTicks,
    ownRank,
    periodMs,
    periodTicks,
    radio,
    relaySlots,
    relaySlotTicks,
    roomy,
    stored,
    synced,
} from "../platform/settings.js"
import { tailUs } from "../protocol/air-time.js"
import { Blink, NO_RANK, skipsSync } from "../protocol/frames.js"
import { Activity, Counter } from "../protocol/records.js"
import { FIRST_RELAY_RANK } from "../protocol/relays.js"
import { Settings } from "../protocol/settings.js"
import { addTicks, signedTicksBetween, ticksBetween, TICKS_PER_US, usToTicks } from "../protocol/time.js"
import { awaitArming } from "./arming.js"
import { heardSequence, newBlinkFrame, putBlinkSequence } from "./frames.js"
import { isCrowded, noteOpening, planOpenings, untilFirstSlotUs } from "./openings.js"
import { millisAt, readClocks } from "./radio-clock.js"
import { followRelay, joinRelays, nextPeriod, relayAt, relayedSequence, shiftPeriods } from "./relay-count.js"
import { PhaseStep, restartPhaseWatch, reviewPhase } from "./sync-phase.js"

/** Long enough to hear a backup sync master, which never leaves out two in a row. */
const LISTEN_PERIODS = 2.5
const AFTER_HOLD_MS = 500
/** Longer than tags ride out, so that they have fallen silent by then if the syncs have really stopped. */
const TAKEOVER_PERIODS = 6
/**
 * Tags send only while they have the time, so hearing one says that somebody's syncs still reach them.
 * An anchor that is merely out of the sender's range therefore keeps putting off its takeover.
 */
const AFTER_TAG_PERIODS = 2
const CROWDED_PATIENCE = 2
/** One of two periods in a row always has a backup sync master's sync. */
const STAGGER_PERIODS = 2
/** From a frame's end until its error has been handled, at `cpuFactor` 1. No tag's frame follows a sync so soon. */
const NOTICE_US = 1700
/** From giving up listening to the sync's preamble, at `cpuFactor` 1. */
const LEAD_US = 3000
/** An anchor that reports arrivals may first have one to report. */
const REPORTING_LEAD_US = 4200
/** A roomy schedule adds this, for writing the sync in pieces and for a pause of the processor. */
const ROOM_US = 500
/** A phase older than this cannot be told from the counter's next time round. */
const STALE_MS = 7000
/** A new phase gets numbers this far from the old ones, so that the server never joins the two. */
const NEW_PHASE_STEP = 0x10000
/** After a shift, backup sync masters that still keep the old phase get this long to hear the new one. */
const SHIFT_PERIODS = 4
/** The sync in the slot before a relay's may end this much later than planned. */
const LATE_END_US = 100
/** Two relays that send at the same moments never hear each other. So one that hears none listens in this share of its slots. */
const LONELY_LISTENING = 0.06
const LONELY_PERIODS = 3
const EARLY_MS = 2.5
const TICKS_PER_MS = 1000 * TICKS_PER_US

export const NO_DEADLINE = -1

/** What a mode needs its syncs for. */
export enum SyncUse {
    /** They only place the tags' TDMA slots. */
    Slots,
    /** Anchors report their arrivals too, and the server maps the anchors' clocks by those. */
    Clocks,
}

let sending = false
/** When to call `tendSync` next, by the board's clock. */
export let syncDueMs = Infinity
/** And by the radio's, once that is near. */
export let syncDeadline = NO_DEADLINE
export let sync: OutgoingFrame

let use = SyncUse.Slots
let tagHeard = false
let leadTicks = 0
/** From this long before the deadline, it goes by the radio's clock. */
let earlyMs = 0
let armsLate = false
let staggerMs = 0
let slotsPerPeriod = 1
let cycleSlots = 1
/** The RMARKER of the sync that was last left out, while no other has been due since; otherwise -1. */
let gapAt = -1
let gapTicks = 0
/** The next sync: its number and RMARKER, as of `phaseMs`. */
let sequence = 0
let nextAt = 0
let phaseMs = -Infinity
let shiftedMs = -Infinity
/** A relay's periods since it last heard another. */
let lonelyPeriods = 0

export function prepareSyncSender(modesUse: SyncUse): void {
    beginPreparing(BootStep.PrepareSyncSender)
    sync = newBlinkFrame()
    use = modesUse
}

function readTiming(): void {
    const leadUs = (use === SyncUse.Clocks ? REPORTING_LEAD_US : LEAD_US) + (roomy ? ROOM_US : 0)
    leadTicks = usToTicks(leadUs * cpuFactor) + headTicks
    // A relay must not miss the sync that ends just before its deadline.
    earlyMs = relaySlots ? EARLY_MS * Math.max(1, cpuFactor) : EARLY_MS
    // Only a backup sync master or a relay measures anything by its own counter from one sync to the next.
    armsLate = roomy && ownRank > 0 && use === SyncUse.Clocks
    slotsPerPeriod = stored.getAt(Settings.SlotsPerPeriod, "u16")
    cycleSlots = stored.getAt(Settings.CycleSlots, "u16")
    staggerMs = (ownRank - 1) * STAGGER_PERIODS * periodMs
    gapTicks = usToTicks(tailUs(radio, Blink.Length) + NOTICE_US * cpuFactor)
}

/** Forgets the phase and listens first. */
export function restartSyncSender(): void {
    requireDone(BootStep.PrepareSyncSender, "restartSyncSender")
    const cycles = (sequence * slotsPerPeriod) / cycleSlots
    const dueSlot = Math.round((cycles - Math.floor(cycles)) * cycleSlots)
    readTiming()
    restartPhaseWatch()
    planOpenings()
    phaseMs = -Infinity
    if (relaySlots) return restartRelay()
    // After a hold, the whole site starts together, and no backup sync master is sending.
    const wasHeld = millis() - heldUntilMs < AFTER_HOLD_MS
    const listenMs = wasHeld ? 0 : LISTEN_PERIODS * periodMs
    if (wasHeld && sequence > 0) resumeWith(dueSlot)
    standBy(ownRank ? TAKEOVER_PERIODS * periodMs + staggerMs : listenMs)
    if (!synced) syncDueMs = Infinity
    else if (!ownRank) {
        setActivity(Activity.SeekingSync)
        announceIn(2 * LISTEN_PERIODS * periodMs)
    }
}

function restartRelay(): void {
    leadTicks = relaySlotTicks - usToTicks(tailUs(radio, Blink.Length) + LATE_END_US)
    standBy(0)
    if (ownRank === NO_RANK) syncDueMs = Infinity
}

/** The tag that was next when the hold began is first after it, so that none loses more than the hold took. */
function resumeWith(slot: number): void {
    const cycleStart = Math.ceil((sequence + NEW_PHASE_STEP) / cycleSlots) * cycleSlots
    // A new phase adds the step.
    sequence = (cycleStart + Math.floor(slot / slotsPerPeriod) - NEW_PHASE_STEP) >>> 0
}

function standBy(forMs: number): void {
    sending = false
    tagHeard = false
    // A busy neighbour can hide several syncs in a row.
    syncDueMs = millis() + (isCrowded ? CROWDED_PATIENCE * forMs : forMs)
    syncDeadline = NO_DEADLINE
    setActivity(Activity.Working)
}

/** Call with the stamp of the sync that has just arrived. */
export function noteSync(stamp: number): void {
    const rank = frame[Blink.Rank]
    if (relaySlots) {
        lonelyPeriods = 0
        if (sending && rank >= FIRST_RELAY_RANK && followRelay(rank, heardSequence(), stamp)) syncDueMs = 0
        return
    }
    // A sender can hear another only in its own gaps or on another phase. Rank 0 then takes over that phase,
    // because its own may fall on the tags' slots, where nobody hears it.
    if (!synced || rank >= FIRST_RELAY_RANK || (sending && ownRank > 0 && rank >= ownRank)) return
    if (sending && rank > ownRank && millis() - shiftedMs < SHIFT_PERIODS * periodMs) return
    sending = false
    sequence = heardSequence() + 1
    nextAt = addTicks(stamp, periodTicks)
    phaseMs = millis()
    noteOpening(stamp, phaseMs - 1)
    if (ownRank) return standBy(TAKEOVER_PERIODS * periodMs + staggerMs)
    while (rank && !skipsSync(rank, sequence)) advance()
    syncDueMs = 0
    syncDeadline = NO_DEADLINE
}

export function noteTagFrame(): void {
    tagHeard = true
}

/** Call after a receive error. Where this node left out its sync, an error is two others' syncs colliding. */
export async function noteReceiveError(): Promise<void> {
    if (sending && gapAt >= 0 && ticksBetween(gapAt, await readClocks()) < gapTicks)
        standBy(TAKEOVER_PERIODS * periodMs + staggerMs)
}

function advance(): void {
    sequence = sequence < 0xffffffff ? sequence + 1 : 0
    nextAt = addTicks(nextAt, periodTicks)
}

/**
 * Call from `syncDueMs` on, with the receiver on, and again after listening up to `syncDeadline`.
 * Returns the transmit stamp if it has started a sync, and otherwise -1. The receiver is or will be on.
 * `frames` is as `reviewPhase` takes it.
 */
export async function tendSync(frames: number): Promise<number> {
    if (relaySlots) return await tendRelay(frames)
    if (ownRank && !sending && tagHeard) {
        standBy(AFTER_TAG_PERIODS * periodMs + staggerMs)
        return -1
    }
    const now = await readClocks()
    if (millis() - phaseMs > STALE_MS) {
        if (sequence > 0) sequence = (sequence + NEW_PHASE_STEP) >>> 0
        nextAt = addTicks(now, leadTicks)
    } else if (!sending) while (signedTicksBetween(now, nextAt) < leadTicks) advance()
    phaseMs = millis()
    // The hello waits until the server has the three syncs that it needs to model a clock.
    if (activity === Activity.SeekingSync) announceIn(3 * periodMs)
    sending = true
    setActivity(Activity.SendingSync)

    let sent = -1
    if (signedTicksBetween(now, nextAt) <= leadTicks) {
        gapAt = skipsSync(ownRank, sequence) ? nextAt : -1
        if (gapAt < 0) sent = await sendSync(sequence, nextAt)
        else await useLongIdleTime()
        const atMs = millisAt(nextAt)
        noteOpening(nextAt, atMs)
        const step = reviewPhase(frames, atMs)
        if (step === PhaseStep.Shift) shiftPhase()
        else advance()
        if (step === PhaseStep.Listen) advance()
        while (signedTicksBetween(now, nextAt) < 0) advance()
    }
    planWait(now, nextAt)
    return sent
}

async function tendRelay(frames: number): Promise<number> {
    const now = await readClocks()
    if (!sending || millis() - phaseMs > STALE_MS) {
        joinRelays(now)
        setActivity(Activity.SendingSync)
    }
    sending = true
    phaseMs = millis()
    while (signedTicksBetween(now, relayAt) < 0) nextPeriod()
    let sent = -1
    if (signedTicksBetween(now, relayAt) <= leadTicks) {
        // The tags' frames may have left so much garbage that waiting to arm the sync would set off a collection.
        if (armsLate && garbageBytes() > COLLECTION_BYTES / 2) collect()
        if (++lonelyPeriods < LONELY_PERIODS || random() > LONELY_LISTENING)
            sent = await sendSync(relayedSequence(), relayAt)
        const shifts =
            ownRank === FIRST_RELAY_RANK && reviewPhase(frames, millisAt(relayAt)) === PhaseStep.Shift
        nextPeriod()
        if (shifts) shiftPeriods()
    }
    const wasNear = syncDeadline !== NO_DEADLINE
    planWait(now, relayAt)
    // From the sync before its own, a relay has no time for a collection. Before the first slot, the tags are at work.
    if (!wasNear && syncDeadline !== NO_DEADLINE && ownRank > FIRST_RELAY_RANK) collect()
    return sent
}

function planWait(now: number, syncAt: number): void {
    const deadline = addTicks(syncAt, -leadTicks)
    const near = signedTicksBetween(now, deadline) < (earlyMs + 1.5) * TICKS_PER_MS
    syncDeadline = near ? deadline : NO_DEADLINE
    syncDueMs = near ? 0 : millisAt(deadline) - earlyMs
}

/**
 * The next sync comes early, so that no backup sync master takes the wait for a silence. Its number decides which
 * slots follow it, so a random one moves the turns by whole periods too.
 */
function shiftPhase(): void {
    shiftedMs = millis()
    sequence = (sequence + NEW_PHASE_STEP + Math.floor(random() * NEW_PHASE_STEP)) >>> 0
    const soonestTicks = Math.min(2 * leadTicks, periodTicks)
    nextAt = addTicks(nextAt, Math.floor(soonestTicks + random() * (periodTicks - soonestTicks)))
}

async function sendSync(number: number, at: number): Promise<number> {
    await stop()
    putBlinkSequence(sync.bytes, number)
    await writeTxData(sync)
    await setListenDelay(isCrowded ? untilFirstSlotUs : 0)
    const sent = await setDelayedTxTime(sync, at)
    count(Counter.Attempt)
    if (armsLate) {
        await resetReceiverIfNeeded()
        await awaitArming(sent)
    }
    if (await sendThenListen()) return sent
    count(Counter.LateSend)
    await listen()
    return -1
}

/** Whether this is a relay whose own slot is so near that housekeeping could make it late. */
export function isAboutToRelay(): boolean {
    return relaySlots > 0 && millis() + relaySlotTicks / TICKS_PER_MS >= syncDueMs
}

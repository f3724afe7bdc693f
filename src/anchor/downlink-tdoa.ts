// An anchor in `downlink-tdoa` (see protocol/downlink.ts): it sends one packet in each cycle, and notes when it hears
// the others'. Its housekeeping follows its own packet.
import { awaitArming } from "../air/arming.js"
import { address, newDataFrame, putStamp, readKind } from "../air/frames.js"
import { hasNeighbour } from "../air/neighbour.js"
import { receiveBy } from "../air/radio-clock.js"
import { millis } from "../dw1000/bus.js"
import { awaitRadioTime, radioTime, requireSetUp } from "../dw1000/control.js"
import {
    frame,
    Heard,
    listen,
    readStamp,
    resetReceiverIfNeeded,
    rxTime,
    setReceiveTimeout,
    stop,
} from "../dw1000/receiver.js"
import {
    awaitSent,
    forgetSent,
    OutgoingFrame,
    sendNowThenListen,
    sendThenListen,
    setDelayedTxTime,
    setLength,
    setListenDelay,
    writeTxData,
} from "../dw1000/transmitter.js"
import { COLLECTION_BYTES } from "../platform/comb.js"
import { interrupted } from "../platform/commands.js"
import { count, countMany, setActivity } from "../platform/counters.js"
import { takeNews } from "../platform/health.js"
import { collect, garbageBytes, noteGarbage } from "../platform/heap.js"
import { useIdleTime } from "../platform/housekeeping.js"
import { ModeProgram } from "../platform/mode.js"
import { random } from "../platform/random.js"
import {
    headTicks,
    ownRank,
    periodMs,
    periodTicks,
    radio,
    settingTicks,
    stored,
} from "../platform/settings.js"
import { tailUs } from "../protocol/air-time.js"
import {
    cyclesPerNews,
    ENTRY_BYTES,
    ENTRY_STAMP_BITS,
    HEARD_ENTRIES,
    LONGEST_NEWS_BYTES,
    Packet,
    RANK_MASK,
    WIDE_RANKS,
} from "../protocol/downlink.js"
import { BROADCAST_ADDRESS, FCS_BYTES, Final, FunctionCode, Header } from "../protocol/frames.js"
import { Activity, Counter } from "../protocol/records.js"
import { Settings } from "../protocol/settings.js"
import { addTicks, signedTicksBetween, usToTicks } from "../protocol/time.js"
import {
    cycle,
    followPacket,
    joinCycles,
    LISTEN_CYCLES,
    nextCycle,
    sendAt,
    shiftCycles,
    slotTicks,
} from "./cycle.js"

/** The packet before this anchor's may end this much later than planned. */
const LATE_END_US = 30
/**
 * Two troubles can last for as long as two crystals keep together. Anchors that count differently may hide each other by
 * sending at the same moments, so one that finds no agreement gives up its count. A neighbour with the same period may
 * send among the site's packets, so an anchor that keeps meeting it shifts the count. Each takes this many cycles in a
 * row, and then some luck, so that not all act at once.
 */
const TROUBLED_CYCLES = 3
const ACTING_CHANCE = 0.3
/** Taking a frame leaves this much besides what its transactions count for. */
const FRAME_GARBAGE_BYTES = 800
/** With more, two further frames, the news and this anchor's packet might set off a collection. */
const MOST_GARBAGE_BYTES = 0.27 * COLLECTION_BYTES
const HALF_ENTRIES = HEARD_ENTRIES / 2

let packet: OutgoingFrame
let news: OutgoingFrame
let anchors = 0
let rankFlag = 0
/** Of an entry's last byte. */
let topStampBits = 0
let topStampMask = 0
let owesNews = false
// Since this anchor's last slot.
let packetsHeard = 0
/** Packets in step with this anchor's, less errors and packets that lag. */
let agreement = 0
/** A frame that was not the site's came shortly before this anchor's slot. */
let clashed = false

async function work(): Promise<void> {
    await setReceiveTimeout(0)
    await setListenDelay(0)
    await forgetSent()
    await joinCycles()
    await listen()
    setActivity(Activity.Working)
    const packetLeadTicks = slotTicks - usToTicks(tailUs(radio, Packet.Length) + LATE_END_US)
    anchors = stored.getAt(Settings.SlotsPerPeriod, "u16")
    const newsCycles = cyclesPerNews(anchors, periodMs)
    rankFlag = anchors > RANK_MASK + 1 ? WIDE_RANKS : 0
    topStampBits = ENTRY_STAMP_BITS - (rankFlag ? 17 : 16)
    topStampMask = (1 << topStampBits) - 1
    packet.bytes[Packet.Rank] = ownRank | rankFlag
    owesNews = false
    for (let doubtfulCycles = 0, clashingCycles = 0; !interrupted;) {
        packetsHeard = agreement = 0
        clashed = false
        packet.bytes.fillAt(Packet.Heard, HEARD_ENTRIES * ENTRY_BYTES, 0)
        address(packet.bytes, BROADCAST_ADDRESS)
        if (owesNews) await tendNews(packetLeadTicks)
        const isListening = await listenUntil(packetLeadTicks)
        if (interrupted) return

        const started = await sendPacket(isListening)
        owesNews = started && cycle % newsCycles === ownRank
        countMany(Counter.Success, packetsHeard)
        collect()
        // The slot for the news may be the very next.
        if (!owesNews) await useIdleTime()
        if (started) await finishSending()
        doubtfulCycles = agreement > 0 ? 0 : doubtfulCycles + 1
        clashingCycles = clashed && hasNeighbour() ? clashingCycles + 1 : 0
        const acts = Math.max(doubtfulCycles, clashingCycles) >= TROUBLED_CYCLES && random() < ACTING_CHANCE
        if (started && !acts) continue
        owesNews = false
        // After a stall, many slots may have passed.
        if (!started || clashingCycles < TROUBLED_CYCLES) await joinCycles()
        else shiftCycles()
        clashingCycles = 0
    }
}

/** Takes frames until this long before the next packet. False if it has left the receiver off. */
async function listenUntil(leadTicks: number): Promise<boolean> {
    while (!interrupted) {
        const limitMs = millis() + (LISTEN_CYCLES + 1) * periodMs
        const heard = await receiveBy(addTicks(sendAt, -leadTicks), limitMs, false)
        if (heard === Heard.Nothing) {
            // A counter that never gets there has been reset.
            if (millis() >= limitMs) await requireSetUp()
            break
        }
        const kind = heard === Heard.Frame ? await readKind() : undefined
        let leftTicks = kind === FunctionCode.Packet ? await takePacket() : -1
        if (!kind) {
            agreement--
            count(Counter.ReceiveError)
        }
        if (leftTicks < 0) {
            // Any other frame is taken to have begun most of a slot ago.
            leftTicks = signedTicksBetween(await radioTime(), sendAt) + 0.75 * slotTicks
            if (kind !== FunctionCode.News && leftTicks < 3 * slotTicks) clashed = true
        }
        // Turning the receiver on and off again would take longer than is left.
        if (leftTicks < leadTicks + slotTicks) return false
        await listen()
        noteGarbage(FRAME_GARBAGE_BYTES)
        if (leftTicks > leadTicks + 1.5 * slotTicks && garbageBytes() > MOST_GARBAGE_BYTES) collect()
    }
    return true
}

/** Returns the ticks from it to this anchor's next packet, or -1 if it is of no use. */
async function takePacket(): Promise<number> {
    const stamp = await readStamp()
    const rank = frame[Packet.Rank] ^ rankFlag
    if (stamp < 0 || rank === ownRank || rank >= anchors) return -1
    const aheadTicks = followPacket(rank, frame.getAt(Packet.Cycle, "u16"), stamp)
    if (aheadTicks > slotTicks) owesNews = false
    agreement += aheadTicks < -slotTicks / 4 ? -1 : 1

    const place = packetsHeard < HEARD_ENTRIES ? packetsHeard : HALF_ENTRIES + (packetsHeard % HALF_ENTRIES)
    const at = Packet.Heard + ENTRY_BYTES * place
    const bytes = packet.bytes
    bytes.blitAt(at, rxTime, 1, 2)
    bytes[at + 2] = (((rank - ownRank) << topStampBits) & 0xff) | (rxTime[3] & topStampMask)
    packetsHeard++
    return signedTicksBetween(stamp, sendAt)
}

/** Sends the news in the slot between two cycles, unless the count jumps before then. */
async function tendNews(packetLeadTicks: number): Promise<void> {
    const isListening = await listenUntil(packetLeadTicks + periodTicks - (anchors - ownRank) * slotTicks)
    if (!owesNews || interrupted) return isListening ? undefined : await listen()
    if (isListening) await stop()
    const record = takeNews()
    news.bytes.blitAt(Header.Length, record, 0, record.length)
    setLength(news, Header.Length + record.length + FCS_BYTES)
    await writeTxData(news)
    // It is no delayed send, so that a counter which gains while one is armed gains alike in every cycle.
    await awaitRadioTime(
        addTicks(sendAt, -settingTicks(Settings.FirstSlotUs) - ownRank * slotTicks - headTicks),
    )
    await sendNowThenListen(news)
    await finishSending()
    // This makes the packet the radio's next frame again, for which its own slot has no time.
    await setDelayedTxTime(packet, sendAt)
}

/** False if it was late. The receiver is or will be on. */
async function sendPacket(isListening: boolean): Promise<boolean> {
    if (isListening) await stop()
    const bytes = packet.bytes
    const sent = await setDelayedTxTime(packet, sendAt)
    bytes.setAt(Packet.Cycle, "u16", cycle)
    putStamp(bytes, Packet.Sent, sent)
    await writeTxData(packet)
    await resetReceiverIfNeeded()
    await awaitArming(sent)
    const started = await sendThenListen()
    count(Counter.Attempt)
    if (started) nextCycle()
    else {
        await listen()
        count(Counter.LateSend)
    }
    return started
}

/** A send that the chip swallowed (erratum TX-1) never turns the receiver back on. */
async function finishSending(): Promise<void> {
    if (await awaitSent(0)) return await forgetSent()
    count(Counter.LateSend)
    await listen()
}

export function downlinkAnchor(): ModeProgram {
    packet = newDataFrame(FunctionCode.Packet, Packet.Length)
    // Unlike a packet it never bears the mark of a change.
    news = new OutgoingFrame(LONGEST_NEWS_BYTES)
    address(packet.bytes, BROADCAST_ADDRESS)
    news.bytes.blitAt(0, packet.bytes, 0, Header.Length)
    news.bytes[Header.Function] = FunctionCode.News
    return { longestFrame: Final.Length, work }
}

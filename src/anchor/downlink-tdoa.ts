// An anchor in `downlink-tdoa` (see protocol/downlink.ts): it sends one packet in each cycle, and notes when it hears
// the others'. Its housekeeping follows its own packet.
import { awaitArming } from "../air/arming.js"
import { address, newDataFrame, putStamp, readKind } from "../air/frames.js"
import { ownAir, sendMessage } from "../air/messages.js"
import { receiveBy } from "../air/radio-clock.js"
import { millis } from "../dw1000/bus.js"
import { requireSetUp } from "../dw1000/control.js"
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
    OutgoingFrame,
    sendThenListen,
    setDelayedTxTime,
    setListenDelay,
    writeTxData,
} from "../dw1000/transmitter.js"
import { COLLECTION_BYTES } from "../platform/comb.js"
import { interrupted } from "../platform/commands.js"
import { count, countMany, setActivity } from "../platform/counters.js"
import { takeNews } from "../platform/health.js"
import { collect, garbageBytes } from "../platform/heap.js"
import { useLongIdleTime } from "../platform/housekeeping.js"
import { ModeProgram } from "../platform/mode.js"
import { random } from "../platform/random.js"
import { ownRank, periodMs, radio, settingTicks, stored } from "../platform/settings.js"
import { tailUs } from "../protocol/air-time.js"
import {
    cyclesPerNews,
    ENTRY_BYTES,
    ENTRY_STAMP_BITS,
    HEARD_ENTRIES,
    Packet,
    RANK_MASK,
} from "../protocol/downlink.js"
import { BROADCAST_ADDRESS, Final, FunctionCode } from "../protocol/frames.js"
import { Activity, Counter } from "../protocol/records.js"
import { Settings } from "../protocol/settings.js"
import { addTicks, usToTicks } from "../protocol/time.js"
import { cycle, followPacket, joinCycles, LISTEN_CYCLES, nextCycle, sendAt, slotTicks } from "./cycle.js"

/** The packet before this anchor's may end this much later than planned. */
const LATE_END_US = 30
/**
 * Anchors that count differently may hide each other, by sending at the same moments. One that has met no fewer errors
 * than packets for this many cycles leaves out some of its own, and listens.
 */
const DOUBTFUL_CYCLES = 3
const LEFT_OUT_SHARE = 0.3

let packet: OutgoingFrame
let owesNews = false
// Since this anchor's last slot.
let packetsHeard = 0
let errors = 0

async function work(): Promise<void> {
    await setReceiveTimeout(0)
    await setListenDelay(0)
    await joinCycles()
    await listen()
    setActivity(Activity.Working)
    const packetLeadTicks = slotTicks - usToTicks(tailUs(radio, Packet.Length) + LATE_END_US)
    const newsLeadTicks = settingTicks(Settings.FirstSlotUs) + ownRank * slotTicks
    const newsCycles = cyclesPerNews(stored.getAt(Settings.SlotsPerPeriod, "u16"), periodMs)
    owesNews = false
    for (let doubtfulCycles = 0; !interrupted;) {
        packetsHeard = errors = 0
        packet.bytes.fillAt(Packet.Heard, HEARD_ENTRIES * ENTRY_BYTES, 0)
        address(packet.bytes, BROADCAST_ADDRESS)
        if (owesNews) await listenUntil(newsLeadTicks)
        if (owesNews && !interrupted)
            await sendMessage(ownAir(), FunctionCode.News, BROADCAST_ADDRESS, takeNews())
        owesNews = false
        const isListening = await listenUntil(packetLeadTicks)
        if (interrupted) return

        if (isListening && doubtfulCycles >= DOUBTFUL_CYCLES && random() < LEFT_OUT_SHARE) nextCycle()
        else if (await sendPacket(isListening)) owesNews = cycle % newsCycles === ownRank
        doubtfulCycles = errors < packetsHeard ? 0 : doubtfulCycles + 1
        countMany(Counter.Success, packetsHeard)
        await useLongIdleTime()
    }
}

/** Takes frames until this long before the next packet. False if it has left the receiver off, to send that at once. */
async function listenUntil(leadTicks: number): Promise<boolean> {
    while (!interrupted) {
        const limitMs = millis() + (LISTEN_CYCLES + 1) * periodMs
        const heard = await receiveBy(addTicks(sendAt, -leadTicks), limitMs, false)
        if (heard === Heard.Nothing) {
            // A counter that never gets there has been reset.
            if (millis() >= limitMs) await requireSetUp()
            break
        }
        let slotsLeft = 0
        if (heard !== Heard.Frame) {
            errors++
            count(Counter.ReceiveError)
        } else if ((await readKind()) === FunctionCode.Packet) slotsLeft = await takePacket()
        if (slotsLeft === 1 && !owesNews) return false
        await listen()
        // A large site's cycle leaves more garbage than may wait for this anchor's slot.
        if (slotsLeft > 2 && garbageBytes() > 0.7 * COLLECTION_BYTES) collect()
    }
    return true
}

/** Returns how many ranks after the packet's sender this anchor comes, modulo 32, or 0 if the packet is of no use. */
async function takePacket(): Promise<number> {
    const stamp = await readStamp()
    const rank = frame[Packet.Rank]
    if (stamp < 0 || rank === ownRank) return 0
    const aheadTicks = followPacket(rank, frame.getAt(Packet.Cycle, "u16"), stamp)
    if (aheadTicks > slotTicks) owesNews = false

    const place =
        packetsHeard < HEARD_ENTRIES ? packetsHeard : HEARD_ENTRIES / 2 + (packetsHeard % (HEARD_ENTRIES / 2))
    const at = Packet.Heard + ENTRY_BYTES * place
    packet.bytes.blitAt(at, rxTime, 1, 2)
    packet.bytes[at + 2] =
        (((rank - ownRank) & RANK_MASK) << (ENTRY_STAMP_BITS - 16)) |
        (rxTime[3] & ((1 << (ENTRY_STAMP_BITS - 16)) - 1))
    packetsHeard++
    return aheadTicks > -slotTicks ? (ownRank - rank) & RANK_MASK : 0
}

/** False if it was late. The receiver is or will be on. */
async function sendPacket(isListening: boolean): Promise<boolean> {
    if (isListening) await stop()
    const bytes = packet.bytes
    const sent = await setDelayedTxTime(packet, sendAt)
    bytes[Packet.Rank] = ownRank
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
        // After a stall, many slots may have passed.
        await joinCycles()
    }
    return started
}

export function downlinkAnchor(): ModeProgram {
    packet = newDataFrame(FunctionCode.Packet, Packet.Length)
    return { longestFrame: Final.Length, work }
}

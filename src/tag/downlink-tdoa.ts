// A tag in `downlink-tdoa` (see protocol/downlink.ts): it reports each packet that it hears, and passes on the anchors'
// news. It sends nothing and keeps no time. Housekeeping fits after any frame, since the next can wait in the radio.
import { readKind } from "../air/frames.js"
import { millis } from "../dw1000/bus.js"
import { requireSetUp } from "../dw1000/control.js"
import {
    ANY_POLLS,
    dozeUntilHeader,
    frame,
    Heard,
    listen,
    readRestOfFrame,
    readSignal,
    readStamp,
    receive,
    setReceiveTimeout,
} from "../dw1000/receiver.js"
import { inPieces } from "../dw1000/pieces.js"
import { hasImu, senseDueMs } from "../imu/sensing.js"
import { interrupted } from "../platform/commands.js"
import { count, setActivity } from "../platform/counters.js"
import { useIdleTime } from "../platform/housekeeping.js"
import { ModeProgram } from "../platform/mode.js"
import { forwardRecord, OutgoingRecord, putSignal, report } from "../platform/uplink.js"
import { LONGEST_NEWS_BYTES, Packet, PacketRecord } from "../protocol/downlink.js"
import { FCS_BYTES, FunctionCode, Header } from "../protocol/frames.js"
import { Activity, Counter, RecordKind } from "../protocol/records.js"

/** Housekeeping follows this many frames, or a silence this long. */
const FRAMES_PER_IDLE_TIME = 3
const SILENCE_MS = 20

let record: OutgoingRecord

async function work(): Promise<void> {
    await setReceiveTimeout(0)
    await listen()
    setActivity(Activity.Working)
    for (let frames = 1; !interrupted; frames++) {
        let limitMs = millis() + SILENCE_MS
        if (hasImu && senseDueMs < limitMs) {
            // The IMU's next step brings the idle time forward.
            limitMs = senseDueMs
            if (millis() >= limitMs) frames = FRAMES_PER_IDLE_TIME
        }
        await dozeUntilHeader(limitMs)
        const heard = await receive(limitMs, ANY_POLLS, false)
        const kind = heard === Heard.Frame ? await readKind() : undefined
        if (kind === FunctionCode.Packet) await reportPacket()
        else if (kind === FunctionCode.News) await passNewsOn()
        else if (heard === Heard.Nothing) await requireSetUp()
        else {
            await listen()
            if (!kind) count(Counter.ReceiveError)
        }
        // News takes longer than a packet, and may come closer to the next.
        if (heard === Heard.Nothing || (frames >= FRAMES_PER_IDLE_TIME && kind !== FunctionCode.News)) {
            frames = 0
            await useIdleTime()
        }
    }
}

async function reportPacket(): Promise<void> {
    if (inPieces) await readRestOfFrame(Packet.Length - FCS_BYTES)
    const stamp = await readStamp()
    const length = await readSignal()
    await listen()
    if (stamp < 0) return
    if (length !== Packet.Length) return count(Counter.ReceiveError)
    const put = record.put
    put(PacketRecord.Source, frame, Header.Source, 2)
    put(PacketRecord.Rank, frame, Packet.Rank, PacketRecord.Signal - PacketRecord.Rank)
    putSignal(put, PacketRecord.Signal)
    report(record)
    count(Counter.Success)
}

async function passNewsOn(): Promise<void> {
    const end = Math.min((await readSignal()) - FCS_BYTES, frame.length)
    if (inPieces) await readRestOfFrame(end)
    await listen()
    forwardRecord(frame.slice(Header.Length, end))
}

export function downlinkTag(): ModeProgram {
    record = new OutgoingRecord(RecordKind.Packet, PacketRecord.Length)
    return { longestFrame: LONGEST_NEWS_BYTES, work }
}

// A node's records about itself: hello, schedule, health, notices and answers.
import * as ds from "@devicescript/core"
import { randomBuffer } from "@devicescript/crypto"
import { beginPreparing, BootStep } from "../boot-order.js"
import { radioTime } from "../dw1000/control.js"
import { rejectedStamps } from "../dw1000/receiver.js"
import { supplyV, temperatureC } from "../dw1000/sensors.js"
import { chipId } from "../dw1000/setup.js"
import { tailUs } from "../protocol/air-time.js"
import {
    CHECK_BYTES,
    Counter,
    FIRMWARE_VERSION,
    Health,
    HeldSchedule,
    Hello,
    MAX_RECORD_BYTES,
    Notice,
    NoticeCode,
    RadioState,
    RecordHeader,
    RecordKind,
    Role,
} from "../protocol/records.js"
import { RadioSettings, Settings, TagFeature } from "../protocol/settings.js"
import { ticksBetween, TICKS_PER_US } from "../protocol/time.js"
import { batteryPin } from "../vm-internals.js"
import { batteryMv, prepareBattery, readBattery } from "./battery.js"
import { activity, counters } from "./counters.js"
import { transactionsUs } from "./probe.js"
import { hasFeature, radio, settingsDigest, settingsState, stored } from "./settings.js"
import { OutgoingRecord, reportEverywhere } from "./uplink.js"
import { flush } from "./wifi.js"

/** One piece of news in this many is the hello. */
const NEWS_CYCLE = 4

export let radioState = RadioState.Off
/** The end of a standby has started the program. */
export let hasWoken = false
/** `followHealth` is due. The idle time of the health record itself has no room for it. */
export let hasFollowUp = false

let hello: OutgoingRecord
let health: OutgoingRecord
let schedule: OutgoingRecord
let onHealth: (() => void) | undefined
let turnaroundTicks = 0
let turnaroundFrameBytes = 0
/** How often `takeNews` has been called since the last hello that it gave, or 0 if a hello is due. */
let sinceHelloNews = 0

export function prepareHealth(role: Role): void {
    beginPreparing(BootStep.PrepareHealth)
    prepareBattery()
    health = new OutgoingRecord(RecordKind.Health, batteryPin ? Health.BatteryLength : Health.Length)
    hello = new OutgoingRecord(
        RecordKind.Hello,
        hasFeature(TagFeature.Standby) ? Hello.StandbyLength : Hello.Length,
    )
    schedule = new OutgoingRecord(RecordKind.Schedule, HeldSchedule.Length)
    const bytes = hello.bytes
    bytes[Hello.Role] = role
    bytes.setAt(Hello.FirmwareVersion, "u16", FIRMWARE_VERSION)
    bytes[Hello.SettingsState] = settingsState
    bytes.blitAt(Hello.Device, Buffer.from(ds.deviceIdentifier("self"), "hex"), 0, 8)
    bytes.blitAt(Hello.Boot, randomBuffer(4), 0, 4)
    bytes[Hello.Mode] = stored[Settings.Mode]
    bytes.blitAt(Hello.Radio, stored, Settings.Radio, RadioSettings.Length)
    describeSettings()
}

/** Call when the timing has changed. */
export function describeSettings(): void {
    schedule.put(HeldSchedule.Settings, stored, Settings.CpuPercent, Settings.Network - Settings.CpuPercent)
    hello.bytes.setAt(Hello.SettingsDigest, "u32", settingsDigest)
}

export function bootId(): Buffer {
    return hello.bytes.slice(Hello.Boot, Hello.RadioState)
}

export function noteWoken(): void {
    hasWoken = true
    hello.bytes[Hello.Woken] = 1
}

/** For a short task that is due once a second, when the battery has been read. */
export function afterEachHealth(task: () => void): void {
    onHealth = task
}

export function setRadioState(state: RadioState): void {
    radioState = state
}

/**
 * Call when a reply has been started, or cancelled, with the stamp and length of the frame that it answers.
 * Whatever time was spent waiting to arm it is added to the stamp.
 */
export async function noteTurnaround(stamp: number, frameBytes: number): Promise<void> {
    turnaroundTicks = Math.max(turnaroundTicks, ticksBetween(stamp, await radioTime()))
    turnaroundFrameBytes = frameBytes
}

/** Only a node with version 2 settings has one to send. */
export function sendSchedule(): void {
    reportEverywhere(schedule)
}

export function sendHello(): void {
    hello.bytes[Hello.RadioState] = radioState
    hello.bytes.setAt(Hello.RadioId, "u32", chipId)
    reportEverywhere(hello)
}

/** The newest health record or hello as it was sent, for a node with a link to pass on. It must not be changed. */
export function takeNews(): Buffer {
    const news = sinceHelloNews ? health : hello
    sinceHelloNews = (sinceHelloNews + 1) % NEWS_CYCLE
    return news.sealed
}

export function sendHealth(): void {
    const bytes = health.bytes
    const turnaroundUs =
        turnaroundTicks > 0 ? turnaroundTicks / TICKS_PER_US - tailUs(radio, turnaroundFrameBytes) : 0
    turnaroundTicks = 0
    bytes[Health.Activity] = activity
    // Values beyond a field's range are clamped to it.
    bytes.setAt(Health.Temperature, "i16", temperatureC * 10)
    bytes.setAt(Health.Voltage, "u16", supplyV * 1000)
    bytes.setAt(Health.TurnaroundUs, "u16", turnaroundUs)
    bytes.setAt(Health.ProbeUs, "u16", transactionsUs)
    counters.setAt(2 * Counter.RejectedStamp, "u16", rejectedStamps & 0xffff)
    bytes.blitAt(Health.Counters, counters, 0, counters.length)
    if (batteryPin) bytes.setAt(Health.Battery, "u16", batteryMv)
    reportEverywhere(health)
    hasFollowUp = !!(batteryPin || onHealth)
}

export function followHealth(): void {
    hasFollowUp = false
    readBattery()
    if (onHealth) onHealth()
}

export function lastHealth(): Buffer {
    return health.sealed
}

export function sendNotice(code: NoticeCode, cause: string): void {
    const text = Buffer.from(cause)
    const notice = new OutgoingRecord(
        RecordKind.Notice,
        Math.min(MAX_RECORD_BYTES, Notice.Text + text.length + CHECK_BYTES),
    )
    notice.bytes[Notice.Code] = code
    notice.bytes.blitAt(Notice.Text, text, 0, text.length)
    reportEverywhere(notice)
}

/** The host waits for it. */
export function sendAnswer(answer: Buffer): void {
    const record = new OutgoingRecord(RecordKind.Answer, RecordHeader.Length + answer.length + CHECK_BYTES)
    record.put(RecordHeader.Length, answer, 0, answer.length)
    reportEverywhere(record)
    flush()
}

// A tag's work with its inertial measurement unit (IMU): finding it, setting it up, watching for rest and streaming.
// I2C blocks, so all of that is cut into steps of about a millisecond. One is taken in an idle time of housekeeping,
// which the schedule widens for that, and many in a row where the tag knows that it has time.
import { millis, nap, sleepFor } from "../dw1000/bus.js"
import { boardFeature } from "../platform/board.js"
import { interrupted } from "../platform/commands.js"
import { activity } from "../platform/counters.js"
import { noteGarbage } from "../platform/heap.js"
import { addSensor, helloDueMs } from "../platform/housekeeping.js"
import { cpuFactor, hasFeature, stored } from "../platform/settings.js"
import { OutgoingRecord, reportEverywhere } from "../platform/uplink.js"
import { flush, usesWifi } from "../platform/wifi.js"
import { ImuRecord, ImuState } from "../protocol/imu.js"
import { Activity, RecordKind } from "../protocol/records.js"
import { Settings, TagFeature } from "../protocol/settings.js"
import {
    identifyMpu,
    isMpuSetUp,
    mpuChip,
    prepareMpu,
    readAcceleration,
    resetMpu,
    setUpMpu,
    sleepMpu,
    turnToOtherAddress,
    wakeMpu,
} from "./mpu.js"
import {
    forgetStillness,
    hasMoved,
    isStill,
    noteAcceleration,
    prepareStillness,
    presumeStill,
    quietSinceMs,
} from "./stillness.js"
import { prepareStream, samplePeriodMs, startStream, stepStream, streamDueMs } from "./stream.js"

/** What the sensor needs next. */
enum Stage {
    Identify,
    Reset,
    Wake,
    SetUp,
    StartFifo,
    Check,
}

const RESET_MS = 100
const WAKE_MS = 10
/** The gyroscope takes 70 ms to start and the accelerometer 30 ms, and then the filter settles. */
const SETTLE_MS = 100
/** How often it looks for a sensor that does not work, and checks the set-up of one that does. */
const CHECK_MS = 1000
const WATCH_STILL_MS = 40
const WATCH_MOVING_MS = 100
/** After standby, this much quiet stands for 10 s. The limit also covers the start of a sensor that works. */
const JUDGE_MS = 250
const JUDGE_LIMIT_MS = 700
/** A step and a collection that it may set off, and the nap after it, at `cpuFactor` 1. */
const STEP_MS = 2
const STEP_GARBAGE_BYTES = 500
/** A long wait is slept in parts of this length, each of which may end two timer ticks late. */
const SLEEP_MS = 40
const OVERSLEEP_MS = 20
/** After this many idle times in a row, the rest of housekeeping gets one. */
const MOST_IN_A_ROW = 7

export let hasImu = false
/** When the next step is due. */
export let senseDueMs = 0
/** When `senseUntil` last took a step. */
export let sensedMs = 0

let news: OutgoingRecord
let streams = false
let state = ImuState.Starting
/** What is wrong if neither address has a sensor. */
let trouble = ImuState.Missing
let stage = Stage.Identify
let stageDueMs = 0
let watchDueMs = 0
/** `helloDueMs` when the state was last sent, which it is after every hello and every change. */
let toldForMs = -1
let inARow = 0

export function prepareImu(): void {
    hasImu = hasFeature(TagFeature.Imu)
    if (!hasImu) return
    prepareMpu()
    news = new OutgoingRecord(RecordKind.Imu, ImuRecord.StateOnlyLength)
    prepareStillness()
    streams = hasFeature(TagFeature.StreamsImu)
    if (streams) prepareStream()
    // A schedule may have few idle times, and streaming needs them all.
    if (streams && stored.getAt(Settings.RestTurns, "u16") < 2) watchDueMs = Infinity
    if (!boardFeature("imu")) {
        state = ImuState.NoBus
        stageDueMs = Infinity
    }
    addSensor(senseOnce, senseUntil)
}

/** Takes the steps that fall due, and is back by `untilMs`. It returns early where little of the time is left. */
export async function senseUntil(untilMs: number): Promise<void> {
    const lastMs = untilMs - STEP_MS * cpuFactor - 1
    while (!interrupted && millis() < lastMs) {
        if (millis() >= senseDueMs) {
            await step()
            if (usesWifi) flush()
            // Only this moves the clock on.
            await nap()
            sensedMs = millis()
        } else if (lastMs - millis() > SLEEP_MS + OVERSLEEP_MS) await sleepFor(SLEEP_MS)
        else return
    }
}

/**
 * For a tag that was still when it went into standby, and has just started again. It sets `isStill` unless the sensor
 * has moved since, and returns that. Call it with the radio idle. It waits until the sensor has been watched for long
 * enough, which is 0.5 s after the first idle time.
 */
export async function judgeStillness(): Promise<boolean> {
    const limitMs = millis() + JUDGE_LIMIT_MS
    while (hasImu && state <= ImuState.Starting && !hasMoved && !isStill && millis() < limitMs) {
        if (millis() >= senseDueMs) await step()
        else await sleepFor(WAKE_MS)
        if (!hasMoved && millis() - quietSinceMs >= JUDGE_MS) presumeStill()
    }
    return isStill
}

/** Call just before standby, in which the sensor keeps its supply. */
export async function sleepImu(): Promise<void> {
    if (stage <= Stage.Reset) return
    // This is for a standby that fails.
    state = ImuState.Starting
    enter(Stage.Wake, CHECK_MS)
    senseDueMs = stageDueMs
    try {
        await sleepMpu()
    } catch {
        // It is looked for again after the reboot.
    }
}

/** Says whether it has used the idle time. */
async function senseOnce(othersWait: boolean): Promise<boolean> {
    // The idle times of ranging on demand have no room for the bus.
    const waits = othersWait || millis() < senseDueMs || activity === Activity.Paused
    if (toldForMs === helloDueMs && (waits || inARow++ === MOST_IN_A_ROW)) {
        inARow = 0
        return false
    }
    await step()
    return true
}

async function step(): Promise<void> {
    const nowMs = millis()
    noteGarbage(STEP_GARBAGE_BYTES)
    try {
        if (toldForMs !== helloDueMs) tellState()
        else if (nowMs >= stageDueMs) await takeStage(nowMs)
        else if (nowMs >= watchDueMs) {
            watchDueMs = nowMs + (isStill ? WATCH_STILL_MS : WATCH_MOVING_MS)
            noteAcceleration(await readAcceleration())
        } else if (!(await stepStream())) enter(Stage.SetUp, 0)
    } catch {
        lookElsewhere()
    }
    senseDueMs = stageDueMs
    if (stage === Stage.Check && state === ImuState.Working)
        senseDueMs = Math.min(stageDueMs, Math.min(watchDueMs, streamDueMs))
}

function tellState(): void {
    toldForMs = helloDueMs
    news.bytes[ImuRecord.State] = state
    news.bytes[ImuRecord.Chip] = mpuChip
    news.bytes[ImuRecord.PeriodMs] = samplePeriodMs
    reportEverywhere(news)
}

function setState(next: ImuState): void {
    if (next !== state) toldForMs = -1
    state = next
}

function enter(next: Stage, afterMs: number): void {
    stage = next
    stageDueMs = millis() + afterMs
}

async function takeStage(nowMs: number): Promise<void> {
    if (stage === Stage.Check) {
        if (!(await isMpuSetUp())) return lookElsewhere()
        setState(ImuState.Working)
        stageDueMs = nowMs + CHECK_MS
    } else if (stage === Stage.Identify) {
        if (await identifyMpu()) return enter(Stage.Reset, 0)
        trouble = ImuState.UnknownChip
        lookElsewhere()
    } else if (stage === Stage.Reset) {
        await resetMpu()
        // The clock counts whole milliseconds, and stands still during a step.
        enter(Stage.Wake, RESET_MS + WAKE_MS)
    } else if (stage === Stage.Wake) {
        await wakeMpu(streams)
        enter(Stage.SetUp, WAKE_MS)
    } else if (stage === Stage.SetUp) {
        await setUpMpu(samplePeriodMs)
        enter(streams ? Stage.StartFifo : Stage.Check, state === ImuState.Working ? 0 : SETTLE_MS)
    } else {
        await startStream()
        enter(Stage.Check, 0)
    }
}

/** There is no working sensor at this address. */
function lookElsewhere(): void {
    forgetStillness()
    if (state === ImuState.Working) setState(ImuState.Lost)
    const triedBoth = turnToOtherAddress()
    enter(Stage.Identify, triedBoth ? CHECK_MS : 0)
    if (!triedBoth) return
    if (state !== ImuState.Lost) setState(trouble)
    trouble = ImuState.Missing
}

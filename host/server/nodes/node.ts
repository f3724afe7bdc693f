// All that the server knows of one node.
import type { RadioConfig } from "../../../src/protocol/air-time.js"
import { Activity, Counter } from "../../../src/protocol/records.js"
import { flightTicksIn } from "../../../src/protocol/reports.js"
import { DEFAULT_ANTENNA_DELAY_TICKS } from "../../../src/protocol/time.js"
import type { HeldTiming } from "../../site/held-schedule.js"
import type { RoleName, SiteNode } from "../../site/site.js"
import { BoardClock } from "../records/board-clock.js"
import { RecordSequence } from "../records/record-sequence.js"
import { RelayedRecords } from "../records/relayed-records.js"
import type { SampleClock } from "../records/sample-clock.js"
import type { HealthRecord, HelloRecord, ImuRecord, NodeRecord } from "../records/types.js"
import type { NodeProblem } from "../types.js"
import { CounterHistory } from "./counter-history.js"
import { Power } from "./power.js"

/** Several hellos of each board fall within this. */
const DUPLICATE_HOLD_S = 15
/** No board is swapped for another this quickly: its program alone takes longer to start. */
const QUICKEST_SWAP_S = 1
/** Two health records missed. */
const LIVE_LINK_S = 2.5
/** The weight of a new value in the running means. */
const SMOOTHING = 0.05
/** So many late sends from one health record to the next, which by radio are further apart, are odd stalls. */
const ODD_STALLS = { byLink: 1, byRadio: 3 }
/** Neither does a smaller share than this show a schedule that is too tight. */
const TOO_MANY_LATE = 0.02

interface Totals {
    atS: number
    records: number
    measurements: number
    lost: number
}

/** A tag's newest exchange with one anchor, or the newest packet that it heard of one. */
interface Contact {
    atS: number
    /** A packet gives none. */
    rangeM?: number
    rxPowerDbm: number | undefined
}

const blend = (mean: number | undefined, value: number): number =>
    mean === undefined ? value : mean + SMOOTHING * (value - mean)

export class Node {
    role: RoleName | undefined
    link: string | undefined
    hello: HelloRecord | undefined
    health: HealthRecord | undefined
    /** The newest since it started, and the times of the samples. */
    imu: ImuRecord | undefined
    sampleClock: SampleClock | undefined
    /** What it has reported since it started, if that was planned for this site. */
    timing: HeldTiming | undefined
    /** Since it started. */
    radioWorked = false
    /** What its last hello says is wrong. */
    helloProblems: NodeProblem[] = []
    /** The codes of the problems that a warning was given for. */
    warned = new Set<string>()
    restartWarnedS = -Infinity

    /** When a record last came by its own link, and when another node last passed one on. */
    lastRecordS = -Infinity
    lastRelayedS = -Infinity
    /** When a tag last told of its packet, or of its response with a range or without. */
    lastAnswerS = -Infinity
    lastMeasurementS = -Infinity
    records = 0
    restarts = 0
    readonly counters = new Array<number>(Counter.Count).fill(0)
    readonly history = new CounterHistory()
    readonly power = new Power(this)
    rxPowerDbm: number | undefined
    /** Not smoothed, so that it keeps up with a tag that walks off. */
    newestPowerDbm: number | undefined
    clockOffsetPpm: number | undefined
    /** A second, over the last two reviews. */
    rates = { records: 0, measurements: 0, lost: 0 }

    /** While this holds, two boards claim the id, and nothing of either is trusted. */
    duplicate: { untilS: number; devices: string[] } | undefined
    lateSendsS = -Infinity
    /** When a record of it last came too late to be used, and an exchange last had timestamps that did not fit. */
    heldUpS = -Infinity
    inconsistentS = -Infinity
    /** When no fix could last be expected of it: it had just started, or had a fault that says why. */
    excusedS = -Infinity
    /** When it was last found silent or unheard. */
    absentS = -Infinity
    /** When an anchor was last found to have nothing that it should hear. */
    unneededS = -Infinity
    /** When an anchor without a link was last found to have no tag that should tell of it. */
    unwatchedS = -Infinity
    /** How many of an anchor's responses in a row have brought a tag a time of flight without a label. */
    plainFlights = 0
    /** Of a tag, by the id of each of the site's anchors that has measured it. */
    readonly contacts = new Map<number, Contact>()
    seekingSyncSinceS = Infinity
    negativeRange: { atS: number; peer: number; rangeM: number } | undefined

    /** Made with its first record: most tags never send one. */
    private sequence: RecordSequence | undefined
    private relayed: RelayedRecords | undefined
    private clock = new BoardClock()
    private boot: number | undefined
    private formerDevice: { device: string; atS: number } | undefined
    /** The newest of the program's present run. */
    private lastHealth: HealthRecord | undefined
    private measurements = 0
    private readonly reviews: Totals[] = []

    /** `radio` is the site's setting, until a hello says that the node has another. */
    constructor(
        readonly id: number,
        public site: SiteNode | undefined,
        public radio: RadioConfig,
    ) {
        this.role = site?.role
    }

    get lastHeardS(): number {
        return Math.max(this.lastRecordS, this.lastByRadioS, this.lastMeasurementS)
    }

    /** When another node last told of it by that node's own link. */
    get lastByRadioS(): number {
        return Math.max(this.lastRelayedS, this.lastAnswerS)
    }

    get lostRecords(): number {
        return this.sequence?.lost ?? 0
    }

    /** The calibrated antenna delay, less the default that the node has programmed. */
    get extraDelayTicks(): number {
        return (this.site?.antennaDelay ?? DEFAULT_ANTENNA_DELAY_TICKS) - DEFAULT_ANTENNA_DELAY_TICKS
    }

    hasLiveLink(nowS: number): boolean {
        return nowS - this.lastRecordS < LIVE_LINK_S
    }

    isDuplicate(nowS: number): boolean {
        return this.duplicate !== undefined && nowS < this.duplicate.untilS
    }

    /** When the record was made; undefined for one that is not to be used. It is known to have been held up for `delayS`. */
    admit(record: NodeRecord, receivedS: number, link: string, delayS = 0): number | undefined {
        if (record.relayed) return this.admitRelayed(record, receivedS) ? receivedS - delayS : undefined
        const sequence = (this.sequence ??= new RecordSequence())
        if (record.kind === "hello") this.compareDevice(record, receivedS)
        this.lastRecordS = receivedS
        this.link = link
        if (this.duplicate) {
            if (this.isDuplicate(receivedS)) return record.kind === "hello" ? receivedS : undefined
            this.duplicate = undefined
            this.restart(record)
        } else if (this.isOtherBoot(record)) this.restart(record)
        else {
            const verdict = sequence.add(record)
            if (verdict === "restart") this.restart(record)
            else if (verdict !== "new") return undefined
        }
        if (record.kind === "hello") this.takeBoot(record, receivedS)
        if (this.relayed) {
            if (this.relayed.has(record) || this.isOldHealth(record)) return undefined
            this.relayed.noteUptime(record, receivedS)
        }
        this.records++
        return this.clock.timeOf(record.uptimeMs, receivedS - delayS)
    }

    /** Its counters are remembered for `keepS`. */
    takeHealth(health: HealthRecord, nowS: number, keepS: number): void {
        const steps = health.counters.map(
            (count, i) => (count - (this.lastHealth?.counters[i] ?? 0)) & 0xffff,
        )
        steps.forEach((step, i) => (this.counters[i] += step))
        this.history.add(
            {
                atS: nowS,
                uptimeS: health.relayed && health.uptimeMs / 1000,
                counters: [...this.counters],
                lostRecords: this.lostRecords,
            },
            keepS,
        )
        const stalls = health.relayed ? ODD_STALLS.byRadio : ODD_STALLS.byLink
        if (steps[Counter.LateSend] > Math.max(stalls, TOO_MANY_LATE * steps[Counter.Attempt]))
            this.lateSendsS = nowS
        const seeking = health.activity === Activity.SeekingSync
        this.seekingSyncSinceS = seeking ? Math.min(this.seekingSyncSinceS, nowS) : Infinity
        this.health = this.lastHealth = health
        if (health.batteryV) this.power.takeBattery(health.batteryV)
    }

    /** It sent or received a frame that was measured. */
    noteMeasurement(nowS: number): void {
        this.measurements++
        this.lastMeasurementS = nowS
    }

    /** A tag that reports its own ranges has heard its response, which carried this in place of a time of flight. */
    noteAnswer(flight: number, nowS: number): void {
        this.lastAnswerS = nowS
        if (flight) this.plainFlights = flightTicksIn(flight) === flight ? this.plainFlights + 1 : 0
    }

    notePower(rxPowerDbm: number | undefined): void {
        if (rxPowerDbm === undefined) return
        this.rxPowerDbm = blend(this.rxPowerDbm, rxPowerDbm)
        this.newestPowerDbm = rxPowerDbm
    }

    noteClockOffset(ppm: number): void {
        if (Number.isFinite(ppm)) this.clockOffsetPpm = blend(this.clockOffsetPpm, ppm)
    }

    updateRates(nowS: number): void {
        const { records, measurements, lostRecords: lost, reviews } = this
        if (reviews.push({ atS: nowS, records, measurements, lost }) > 3) reviews.shift()
        const [then] = reviews
        const seconds = nowS - then.atS || 1
        this.rates = {
            records: (records - then.records) / seconds,
            measurements: (measurements - then.measurements) / seconds,
            lost: (lost - then.lost) / seconds,
        }
    }

    /** Its age is not known, so it has no say in the board's clock. A live link brings every record sooner. */
    private admitRelayed(record: NodeRecord, receivedS: number): boolean {
        if (this.hasLiveLink(receivedS)) return false
        const relayed = (this.relayed ??= this.beginRelayed())
        const isRepeat = relayed.has(record) || this.sequence?.has(record)
        if (record.kind === "hello" && !isRepeat) this.compareDevice(record, receivedS)
        this.lastRelayedS = receivedS
        if (isRepeat) return false
        if (this.isDuplicate(receivedS)) return record.kind === "hello"
        if (this.duplicate || this.isOtherBoot(record) || relayed.showsRestart(record, receivedS))
            this.restart(record)
        this.duplicate = undefined
        relayed.add(record, receivedS)
        if (this.isOldHealth(record)) return false
        if (record.kind === "hello") this.takeBoot(record, receivedS)
        this.records++
        return true
    }

    private beginRelayed(): RelayedRecords {
        const relayed = new RelayedRecords()
        if (this.lastHealth) relayed.noteUptime(this.lastHealth, this.lastRecordS)
        return relayed
    }

    private isOtherBoot(record: NodeRecord): boolean {
        return record.kind === "hello" && record.boot !== (this.boot ?? record.boot)
    }

    /** Its counters would seem to have gone all the way round. */
    private isOldHealth({ kind, uptimeMs }: NodeRecord): boolean {
        return kind === "health" && uptimeMs < (this.lastHealth?.uptimeMs ?? 0)
    }

    /** The end of a standby is no restart, and only the hello tells it from one. */
    private takeBoot(hello: HelloRecord, nowS: number): void {
        const { boot, woken } = hello
        if (boot !== this.boot && !woken) this.excusedS = nowS
        if (this.site?.standby && this.hello && boot !== this.hello.boot && !woken) this.restarts++
        this.boot = boot
        this.power.takeHello(hello)
    }

    private restart(record: NodeRecord): void {
        if (record.relayed) this.sequence?.forgetRun()
        else this.sequence?.begin(record)
        this.relayed?.forgetRun()
        this.clock = new BoardClock()
        this.boot = undefined
        this.timing = undefined
        this.imu = this.sampleClock = undefined
        this.radioWorked = false
        this.lastHealth = undefined
        if (this.site?.standby) this.seekingSyncSinceS = Infinity
        else this.restarts++
    }

    /** Another board's hello is a replacement, unless the first board is still there or comes back. */
    private compareDevice({ device }: HelloRecord, nowS: number): void {
        const known = this.hello?.device
        if (known === undefined || known === device) return
        const former = this.formerDevice
        const returned = former?.device === device && nowS - former.atS < DUPLICATE_HOLD_S
        if (returned || nowS - Math.max(this.lastRecordS, this.lastRelayedS) < QUICKEST_SWAP_S)
            this.duplicate = { untilS: nowS + DUPLICATE_HOLD_S, devices: [known, device].sort() }
        this.formerDevice = { device: known, atS: nowS }
    }
}

// What a node has said of its rest, its standby and its battery (see src/protocol/turn-status.ts).
import {
    BATTERY_SHIFT,
    BATTERY_STEP_MV,
    COUNT_MASK,
    MOST_BATTERY_STEPS,
    STATUS_MARK,
    STATUS_MASK,
    TurnFlag,
} from "../../../src/protocol/turn-status.js"
import type { Schedule } from "../../site/schedule.js"
import type { SiteNode } from "../../site/site.js"
import { restRateOf, standsBy } from "../../site/tag-features.js"
import type { HelloRecord } from "../records/types.js"

const COUNTS = COUNT_MASK + 1
/** A tag's turns are numbered on from here, so that one which is reported late cannot come out negative. */
const FIRST_NUMBER = 2 ** 24
/** No tag rests sooner after its power-on. */
const EARLIEST_REST_MS = 10_000
/** A lithium cell has about a tenth of its charge left at this voltage. */
const LOW_BATTERY_V = 3.5
/** A low battery recovers a little whenever its load falls. */
const RECOVERY_V = 0.1

export class Power {
    /** Undefined until it has said. */
    rests: boolean | undefined
    /** When it last said that it had stopped resting. */
    movedS = -Infinity
    /** Its present run began with the end of a standby, and it then found its radio awake. */
    hasWoken = false
    radioWasAwake = false
    batteryV: number | undefined
    isBatteryLow = false
    private number: number | undefined

    constructor(private readonly node: { readonly site: SiteNode | undefined }) {}

    /** Takes the status out of a turn's number, if it has one, and returns a number that only counts. */
    takeTurn(given: number, nowS: number): number {
        if (given < STATUS_MARK || given > STATUS_MARK + STATUS_MASK) return given
        const last = this.number ?? FIRST_NUMBER
        const step = ((given - last + COUNTS / 2) & COUNT_MASK) - COUNTS / 2
        this.number = last + step
        // A slow anchor's report of the turn before says nothing new.
        if (step === -1) return this.number
        const rests = (given & TurnFlag.Resting) !== 0
        if (this.rests && !rests) this.movedS = nowS
        this.rests = rests
        this.hasWoken = (given & TurnFlag.Woken) !== 0
        this.radioWasAwake = (given & TurnFlag.RadioWasAwake) !== 0
        const steps = (given >> BATTERY_SHIFT) & MOST_BATTERY_STEPS
        if (steps) this.takeBattery((steps * BATTERY_STEP_MV) / 1000)
        return this.number
    }

    takeHello({ woken, uptimeMs }: HelloRecord): void {
        if (!woken && uptimeMs < EARLIEST_REST_MS) this.rests = false
    }

    takeBattery(volts: number): void {
        const lowV = this.node.site?.lowBatteryV ?? LOW_BATTERY_V
        this.batteryV = volts
        this.isBatteryLow = volts < lowV + (this.isBatteryLow ? RECOVERY_V : 0)
    }

    get isResting(): boolean {
        return !!this.rests && this.node.site?.restRateHz !== undefined
    }

    /** The fixes a second to expect of a tag. One that has not said yet may be resting. */
    rateHz(schedule: Schedule): number {
        const { site } = this.node
        return site && this.rests !== false ? restRateOf(site, schedule) : schedule.rateHz
    }

    /** Whether it is in standby between its fixes. */
    usesStandby(schedule: Schedule): boolean {
        return this.hasWoken && !!this.node.site && standsBy(this.node.site, this.rateHz(schedule))
    }
}

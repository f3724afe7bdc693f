// Times of arrival on a clock that the anchors share.
//
// A nanosecond is 0.3 m, and a number that counts from 1970 is good only to 256 of them. So an arrival is kept as a
// whole number of femtoseconds, and becomes a number only as its difference from another of the same blink.
import { TICK_WRAP, TICKS_PER_SECOND } from "../../src/protocol/time.js"
import { InputError } from "../errors.js"
import { MAX_RANGE_M } from "../location/locator.js"
import { SPEED_OF_LIGHT_M_PER_S } from "../location/ranging.js"
import type { AnchorId, Arrival, Powers } from "../location/types.js"
import { unwrapped } from "./clock.js"
import type { Column } from "./column.js"
import { hasLostDigits, parseNumber } from "./numbers.js"
import { BadRow, quote } from "./skipped-rows.js"
import { FLIGHTS, splitUnit, type Unit } from "./units.js"

const FS_PER_S = 10n ** 15n
const METRES_PER_FS = SPEED_OF_LIGHT_M_PER_S / 1e15
/** The DW1000's counter starts again after this long. */
const WRAP_FS = (BigInt(TICK_WRAP) * FS_PER_S) / BigInt(TICKS_PER_SECOND)
/** Arrivals in steps of 10 ns, or 3 m, have been rounded on their way into the file. */
const COARSE_FS = 10_000_000n
const DECIMAL = /^([-+]?)(\d{0,30})(?:[.,](\d{0,40}))?(?:e([-+]?\d\d?))?$/i

export interface Reception extends Powers {
    anchor: AnchorId
    arrivalFs: bigint
    /** The same for all receptions of a blink. Undefined where their nearness in time shows that. */
    blink: string | undefined
}

function metresBetween(earlierFs: bigint, laterFs: bigint): number {
    const fs = (laterFs - earlierFs) % WRAP_FS
    return Number(2n * fs > WRAP_FS ? fs - WRAP_FS : 2n * fs < -WRAP_FS ? fs + WRAP_FS : fs) * METRES_PER_FS
}

export function isSameBlink(a: Reception, b: Reception): boolean {
    if (a.blink !== undefined) return a.blink === b.blink
    return Math.abs(metresBetween(a.arrivalFs, b.arrivalFs)) <= MAX_RANGE_M
}

export function arrivalsOf(blink: readonly Reception[]): Arrival[] {
    return blink.map(({ anchor, arrivalFs, rxPowerDbm, fpPowerDbm }) => ({
        anchor,
        pseudorangeM: metresBetween(blink[0].arrivalFs, arrivalFs),
        rxPowerDbm,
        fpPowerDbm,
    }))
}

/** Undefined if the cell is not a number, with or without a unit. */
function femtosecondsOf(cell: string, columnUnit: Unit): bigint | undefined {
    if (/^0x[\da-f]{1,16}$/i.test(cell)) return femtosecondsOf(BigInt(cell).toString(), columnUnit)
    const { number, unit } = splitUnit(cell, FLIGHTS) ?? { number: cell, unit: columnUnit }
    const [, sign, whole, fraction = "", exponent = "0"] =
        DECIMAL.exec(number.replace(/[\s'’]/g, "")) ?? DECIMAL.exec(String(parseNumber(number))) ?? []
    if (!whole && !fraction) return undefined
    const shift = Number(exponent) - fraction.length
    const scaled = BigInt(sign + whole + fraction) * FS_PER_S * 10n ** BigInt(Math.max(0, shift))
    const perSecond = Math.round(unit.perSecond ?? unit.per * SPEED_OF_LIGHT_M_PER_S)
    return scaled / (BigInt(perSecond) * 10n ** BigInt(Math.max(0, -shift)))
}

const isMarker = (cell: string): boolean => /^(0|-1)([.,]0*)?$/.test(cell)
const magnitude = (fs: bigint): bigint => (fs < 0n ? -fs : fs)
const isLong = (fs: bigint): boolean => Number(magnitude(fs)) * METRES_PER_FS > MAX_RANGE_M
const commonStep = (a: bigint, b: bigint): bigint => (b === 0n ? a : commonStep(b, a % b))

export interface ArrivalColumn {
    column: Column
    unit: Unit
}

export class ArrivalClock {
    /** Whether it runs on from blink to blink. Otherwise each blink's arrivals count from a start of their own. */
    readonly isRunning: boolean
    /** Whether its readings are so large that 0 and -1 are not among them. */
    private readonly isLarge: boolean
    /** Without negative readings, -1 is none either. */
    private readonly hasNegatives: boolean
    private readonly wraps: boolean
    private lastS: number | undefined

    /** `anchors` is how many there are, and so the most arrivals that one blink can have. */
    constructor(columns: readonly ArrivalColumn[], sample: readonly string[][], anchors: number) {
        const arrivals = columns
            .flatMap(({ column, unit }) =>
                sample.flatMap(row =>
                    isMarker(column.text(row)) ? [] : (femtosecondsOf(column.text(row), unit) ?? []),
                ),
            )
            .sort((a, b) => Number(a - b))
        const [first = 0n, last = 0n] = [arrivals[0], arrivals.at(-1)]
        this.isLarge = isLong(arrivals[arrivals.length >> 1] ?? 0n)
        this.isRunning = this.isLarge && (arrivals.length <= anchors || isLong(last - first))
        this.hasNegatives = first < 0n
        this.wraps = columns[0].unit === FLIGHTS.ticks

        const stepFs = arrivals.reduce((step, fs) => commonStep(magnitude(fs), step), 0n)
        const { table, name } = columns[0].column
        if (this.isLarge && stepFs >= COARSE_FS)
            throw new InputError(
                `${table.place}: the arrivals under ${name} come in steps of ${Number(stepFs) / 1e6} ns, and light ` +
                    "goes 0.3 m in one. Check their unit (--arrival-unit), and write them with all their digits.",
            )
    }

    /** The present row's arrival. Throws `BadRow`. */
    read({ column, unit }: ArrivalColumn): bigint {
        const text = column.text()
        if (isMarker(text) && (this.isLarge || (text[0] === "-" && !this.hasNegatives)))
            throw new BadRow(`${column.name} ${quote(text)} stands for an anchor that was not heard`)
        if (unit === FLIGHTS.ticks && hasLostDigits(text))
            throw new BadRow(
                `${column.name} ${quote(text)} has lost digits; save the column as whole numbers`,
            )
        return femtosecondsOf(text, unit) ?? column.refuse()
    }

    /** The time of an arrival on a running clock. */
    secondsOf(arrivalFs: bigint): number {
        const timeS = Number(arrivalFs) / 1e15
        return this.wraps ? (this.lastS = unwrapped(timeS, this.lastS, TICK_WRAP / TICKS_PER_SECOND)) : timeS
    }
}

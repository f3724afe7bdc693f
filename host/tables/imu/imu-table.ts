// The table of an IMU's samples: one IMU for each tag, or one for all.
import { InputError } from "../../errors.js"
import type { ImuSample } from "../../location/types.js"
import type { Column } from "../column.js"
import { type AccelerationUnit, IMU_COLUMNS, type TimeUnit, type TurnUnit } from "../defaults.js"
import { guessTimeUnit } from "../guess-units.js"
import { findHeadings } from "../headings.js"
import { NamedColumns, optionUnit, type UnitChoice } from "../named-columns.js"
import { parseNumber } from "../numbers.js"
import { Quantity } from "../quantity.js"
import { timesIn } from "../row-times.js"
import { quoteAll } from "../skipped-rows.js"
import { Table } from "../table.js"
import { tagKeyOf, Tags, UNNAMED_TAG } from "../tags.js"
import { TIMES, type Unit, type Units } from "../units.js"
import {
    ACCELERATION_COLUMNS,
    ACCELERATIONS,
    IMU_MEANINGS,
    type ImuColumn,
    TURN_COLUMNS,
    TURNS,
} from "./columns.js"
import { guessAccelerationUnit, guessTurnUnit, SAMPLE_PERIOD_S, usualAcceleration } from "./guess-units.js"
import { type Scales, Series } from "./series.js"
import { Spool } from "./spool.js"

const REQUIRED: readonly ImuColumn[] = ["time_s", ...ACCELERATION_COLUMNS, ...TURN_COLUMNS]
/** The unit of the times is judged by this many rows, and the others by so many samples. */
const SAMPLE_ROWS = 10_000
const JUDGED_SAMPLES = 50_000
const AS_WRITTEN: Scales = { acceleration: 1, turn: 1 }

export interface ImuSource {
    path: string
    /** Our name for a column, and the file's where that is another. */
    renamed?: ReadonlyMap<string, string>
    /** These two go before the header's units. */
    accelerationUnit?: AccelerationUnit
    turnUnit?: TurnUnit
    /** That of the measurements, for times that state none. */
    timeUnit?: TimeUnit
    /** Told what each column and unit is taken to be, unless the file has our own names and units. */
    onNote?(text: string): void
}

/** The three columns of the accelerometer, or of the gyroscope. */
class Axes {
    readonly quantities: Quantity[]
    private readonly isStated: boolean

    constructor(
        private readonly columns: NamedColumns<ImuColumn>,
        private readonly names: readonly ImuColumn[],
        private readonly option: string,
        units: Units,
        given: string | undefined,
    ) {
        const stated = names.map(name => optionUnit(option, given, units) ?? columns.statedUnit(name))
        const shared = stated.find(Boolean)
        this.isStated = shared !== undefined
        this.quantities = names.map((name, i) => {
            const [column, choice] = [columns.column(name), stated[i] ?? shared]
            if (choice) columns.note(name, [column], choice)
            // Until their unit is judged, values are kept as they are written.
            return new Quantity(column, units, choice?.unit ?? Object.values(units)[0])
        })
    }

    /** How many of the values that were read make one of ours. `doubt` says why a guess has failed. */
    scale(guess: () => Unit | undefined, doubt: () => string): number {
        if (this.isStated) return 1
        const { columns, quantities, option } = this
        const unit = guess()
        const headings = quoteAll(quantities.map(({ column }) => column.name))
        if (!unit) throw new InputError(`${columns.table.name}: ${headings} state no unit, and ${doubt()}`)
        const choice = { unit, why: `judged by its values (${option} sets it)` }
        this.names.forEach((name, i) => columns.note(name, [quantities[i].column], choice))
        return unit.per
    }
}

export class ImuTable {
    readonly table: Table
    scales = AS_WRITTEN
    private readonly spool = new Spool()
    private readonly byTag = new Map<string, { name: string; series: Series }>()
    private isForAll = false
    private axes: { acceleration: Axes; turn: Axes } | undefined

    /** Call `close` when it is no longer needed, even if `read` fails. */
    constructor(private readonly source: ImuSource) {
        const { path, renamed, onNote } = source
        const namesIn = (cells: string[]): ImuColumn[] => {
            const headings = findHeadings(IMU_MEANINGS, cells, renamed)
            return IMU_COLUMNS.filter(name => headings[name].length > 0)
        }
        const otherForms = {
            namesIn,
            isHeader: (cells: string[]) =>
                namesIn(cells).filter(name => name !== "tag").length === REQUIRED.length,
            advice: "--imu-column OURS=YOURS reads a column under another name.",
        }
        this.table = new Table(path, { required: [REQUIRED], renamed, otherForms }, onNote)
    }

    /** The tags that it names. */
    get tags(): string[] {
        return [...this.byTag.values()].map(({ name }) => name)
    }

    async read(): Promise<void> {
        const { table } = this
        await table.read({ sampleRows: SAMPLE_ROWS, start: () => this.rowReader() })
        if (!this.axes || this.byTag.size === 0)
            throw new InputError(`${table.name} holds no usable sample of an IMU.${table.skipped.details}`)
        let judged: ImuSample[] | undefined
        const samples = (): ImuSample[] => (judged ??= this.firstSamples())
        this.scales = {
            acceleration: this.axes.acceleration.scale(
                () => guessAccelerationUnit(samples()),
                () =>
                    `their usual size of ${usualAcceleration(samples()).toPrecision(3)} is not that of gravity in any. ` +
                    "Convert them to m/s² or g with gravity left in, or give --accel-unit.",
            ),
            turn: this.axes.turn.scale(
                () => guessTurnUnit(samples()),
                () => "their values do not settle one. Give --gyro-unit radps or dps.",
            ),
        }
    }

    /** Measurements that name no tag are of the table's only one. */
    seriesOf(tag: string): Series | undefined {
        const { byTag } = this
        const isOnly = this.isForAll || (tag === UNNAMED_TAG && byTag.size === 1)
        return (isOnly ? [...byTag.values()][0] : byTag.get(tagKeyOf(tag)))?.series
    }

    close(): void {
        this.spool.close()
    }

    private rowReader(): () => void {
        const { table, source, byTag } = this
        for (const [name, theirs] of source.renamed ?? [])
            if (!table.column(name).present)
                throw new InputError(`${table.place}: there is no column ${theirs} to read as ${name}.`)
        const headings = findHeadings(IMU_MEANINGS, table.header, source.renamed)
        const columns = new NamedColumns(
            table,
            IMU_MEANINGS,
            headings,
            name => `Choose one with --imu-column ${name}=NAME.`,
        )
        const tagColumn = columns.noted("tag")
        this.isForAll = !tagColumn.present
        const tags = new Tags(tagColumn, () => ({ series: new Series(this.spool) }))
        const readTime = timesIn(
            columns,
            column =>
                columns.statedUnit("time_s") ??
                optionUnit("--time-unit", source.timeUnit, TIMES) ??
                this.judgeTimes(column, tagColumn),
        )
        const acceleration = new Axes(
            columns,
            ACCELERATION_COLUMNS,
            "--accel-unit",
            ACCELERATIONS,
            source.accelerationUnit,
        )
        const turn = new Axes(columns, TURN_COLUMNS, "--gyro-unit", TURNS, source.turnUnit)
        this.axes = { acceleration, turn }
        const taken = new Set(Object.values(headings).flatMap(found => found.map(({ index }) => index)))
        const ignored = table.header.filter((text, index) => text !== "" && !taken.has(index))
        if (!table.isExact && ignored.length > 0) table.note(`ignored: ${quoteAll(ignored)}`)

        const quantities = [...acceleration.quantities, ...turn.quantities]
        return () => {
            const values = [readTime()]
            for (const quantity of quantities) values.push(quantity.value())
            const tag = tags.present()
            if (tag.series.whole.to === 0) byTag.set(tagKeyOf(tag.name), tag)
            tag.series.add(values)
        }
    }

    private judgeTimes(column: Column, tagColumn: Column): UnitChoice {
        const { table } = this
        const times = table.sample
            .map(row => ({ tag: tagColumn.text(row), anchor: 0, value: parseNumber(column.text(row)) }))
            .filter(({ value }) => Number.isFinite(value))
        const unit = guessTimeUnit(times, SAMPLE_PERIOD_S)
        if (unit) return { unit, why: "judged by its values (--time-unit sets it)" }
        throw new InputError(
            `${table.place}: ${column.name} states no unit, and its values do not settle one. ` +
                "Name the column time_s, time_ms, time_us or time_ns.",
        )
    }

    private firstSamples(): ImuSample[] {
        const samples: ImuSample[] = []
        for (const { series } of this.byTag.values())
            for (const run of series.runs)
                for (const sample of series.read(run, -Infinity, AS_WRITTEN))
                    if (samples.push(sample) === JUDGED_SAMPLES) return samples
        return samples
    }
}

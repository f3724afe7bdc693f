// The table of measurements: ranges, time differences or times of arrival, from any UWB system.
import { InputError } from "../errors.js"
import { MAX_RANGE_M, MIN_RANGE_M } from "../location/locator.js"
import type { Difference, Range } from "../location/types.js"
import type { Truth } from "../report/errors.js"
import { ArrivalClock, type Reception } from "./arrivals.js"
import type { Column } from "./column.js"
import { MEASUREMENT_COLUMNS } from "./defaults.js"
import type { Sampled } from "./guess-units.js"
import { findHeadings } from "./headings.js"
import { MEASUREMENT_MEANINGS, type MeasurementColumn } from "./meanings.js"
import {
    isMeasurementHeader,
    type MeasurementHeader,
    measurementHeader,
    REQUIRED_COLUMNS,
    type SlotKind,
} from "./measurement-header.js"
import { NamedColumns } from "./named-columns.js"
import { AnchorNames } from "./names.js"
import { parseNumber } from "./numbers.js"
import { Quantity } from "./quantity.js"
import { sizeOf } from "./records.js"
import { RoundCounter, timeReader } from "./row-times.js"
import { logAnchorWatcher } from "./serial-logs/log-anchors.js"
import { LOG_ROUND, logOf } from "./serial-logs/log.js"
import { BadRow, quote, quoteAll } from "./skipped-rows.js"
import { slotUnits } from "./slot-units.js"
import { sampleOf, type Slot, slotsOf } from "./slots.js"
import type { MeasurementSource } from "./source.js"
import { Table, type TableReader } from "./table.js"
import { Tags } from "./tags.js"
import { truthReader } from "./truth.js"
import { Unheard } from "./unheard.js"
import { FLIGHTS, LENGTHS, type Unit } from "./units.js"

/** Units are judged by this many rows. A pipe may be live, and its first fix waits for them. */
const SAMPLE_ROWS = { file: 10_000, pipe: 100 }

export interface MeasurementRow {
    line: number
    tag: string
    timeS: number
    /** False if nothing tells the time, so that `timeS` only counts the rounds. */
    isTimed: boolean
    /** The same for all rows of one anchor, or of one pair. */
    link: number
    measurement: Range | Difference | Reception
    /** For scoring only. */
    truth: Truth | undefined
}

export function measurementTable(source: MeasurementSource): Table {
    const { path, renamed, onNote } = source
    const names = new AnchorNames(source.anchors)
    const otherForms = {
        isHeader: (cells: string[]) => isMeasurementHeader(cells, source, names),
        namesIn(cells: string[]) {
            const headings = findHeadings(MEASUREMENT_MEANINGS, cells, renamed)
            return MEASUREMENT_COLUMNS.filter(name => headings[name].length > 0)
        },
        logOf,
        advice: source.addAnchor
            ? "Any file but the les or lec lines of a DWM1001 also needs --anchors FILE."
            : "--column OURS=YOURS reads a column under another name, and --rate stands in for missing times.",
    }
    return new Table(path, { required: REQUIRED_COLUMNS, renamed, otherForms }, onNote)
}

/** What `Table.read` needs to hand each usable row to `onRow`. */
export function measurementReader(
    source: MeasurementSource,
    onRow: (row: MeasurementRow) => void,
): TableReader {
    const isPipe = sizeOf(source.path) === undefined
    return {
        sampleRows: isPipe ? SAMPLE_ROWS.pipe : SAMPLE_ROWS.file,
        start: table => new MeasurementRows(table, source, isPipe, onRow).reader(),
    }
}

interface TagState {
    name: string
    /** That of its first measurement. */
    kind?: SlotKind
    rounds: RoundCounter
    unheard: Unheard
}

class MeasurementRows {
    private readonly names: AnchorNames
    private readonly header: MeasurementHeader
    private readonly columns: NamedColumns<MeasurementColumn>
    private readonly slots: Partial<Record<SlotKind, Slot[]>> = {}
    private readonly watchAnchor: (() => void) | undefined
    private readonly tagColumn: Column
    private readonly tags: Tags<Omit<TagState, "name">>
    /** Undefined without a column of times. */
    private readonly readTime: (() => number) | undefined
    private readonly readTruth: () => Truth | undefined
    /** What tells one round from the next, if not the anchors that come again. */
    private readonly round: Column
    private isTimed: boolean

    constructor(
        private readonly table: Table,
        private readonly source: MeasurementSource,
        isPipe: boolean,
        private readonly onRow: (row: MeasurementRow) => void,
    ) {
        for (const [name, theirs] of source.renamed ?? [])
            if (!table.column(name).present)
                throw new InputError(`${table.place}: there is no column ${theirs} to read as ${name}.`)
        if (table.log) table.note(`read as ${table.log.what}, with ranges in metres`)
        this.names = new AnchorNames(source.anchors)
        if (table.log || source.addAnchor)
            this.watchAnchor = logAnchorWatcher(table, source, this.names, isPipe)

        const header = measurementHeader(table.header, source, this.names)
        if (!header)
            throw new InputError(
                `${table.place}: the columns that --column names make no measurement. Check it.`,
            )
        this.header = header
        const remedy = (name: string): string => `Choose one with --column ${name}=NAME.`
        const columns = new NamedColumns(table, MEASUREMENT_MEANINGS, header.headings, remedy)
        this.columns = columns
        this.tagColumn = columns.noted("tag")
        this.tags = new Tags(this.tagColumn, () => ({
            rounds: new RoundCounter(),
            unheard: new Unheard(source.anchors),
        }))
        for (const kind of header.kinds) this.slots[kind] = slotsOf(columns, header, kind)
        if (header.headings.time_s.length > 0)
            this.readTime = timeReader(columns, source.timeUnit, time =>
                this.sample(table.sample, () => time),
            )
        this.isTimed = !!this.readTime || source.rateHz !== undefined
        this.round = table.log ? table.column(LOG_ROUND) : columns.noted("blink")
        this.readTruth = truthReader(columns, source.anchorsIn?.unit ?? LENGTHS.m)
    }

    /** What to call at each row. */
    reader(): () => void {
        const { table, header, slots, source } = this
        const parts = [...this.rangeReaders(slots.range_m), ...this.arrivalReaders(slots.arrival)]
        const readDifference = slots.tdoa_m && this.differenceReader(slots.tdoa_m[0])
        if (source.rateHz !== undefined)
            table.note(`the rounds are timed at ${source.rateHz} a second, as --rate says`)
        if (!this.isTimed)
            table.note(
                "there are no times, so time_s counts the rounds and each is solved on its own (--rate gives times)",
            )
        if (!table.isExact && !table.log && header.ignored.length > 0)
            table.note(`ignored: ${quoteAll(header.ignored)}`)

        if (header.wide.length > 0) return () => table.split(parts)
        const range = slots.range_m?.[0].value
        if (!readDifference || !range) return readDifference ?? parts[0]
        return () => (range.text() === "" ? readDifference() : parts[0]())
    }

    private rangeReaders(slots: Slot[] | undefined): (() => void)[] {
        if (!slots) return []
        return this.unitsOf(slots, "range_m").map((unit, i) => {
            const slot = slots[i]
            const range = new Quantity(slot.value, LENGTHS, unit, true)
            return () => {
                const statedS = this.readTime?.()
                const link = this.anchorIn(slot.anchor)
                const tag = this.tags.present()
                const timeS = statedS ?? this.countedTime(tag, link)
                const rangeM = metres(range, MIN_RANGE_M)
                if (tag.unheard.isMarker(link, timeS, rangeM, range.written))
                    throw new BadRow(
                        `${slot.value.name} ${quote(slot.value.text())} stands for an anchor that was not heard`,
                    )
                this.pass(tag, "range_m", timeS, link, {
                    timeS,
                    anchor: this.names.idAt(link),
                    rangeM,
                    rxPowerDbm: slot.rx.optionalNumber(),
                    fpPowerDbm: slot.fp.optionalNumber(),
                })
            }
        })
    }

    private differenceReader(slot: Slot): () => void {
        const anchorA = this.columns.noted("anchor_a")
        const difference = new Quantity(slot.value, FLIGHTS, this.unitsOf([slot], "tdoa_m")[0])
        return () => {
            const statedS = this.readTime?.()
            const a = this.anchorIn(anchorA)
            const b = this.anchorIn(slot.anchor)
            if (a === b) throw new BadRow("anchor_a and anchor_b are the same")
            const link = a * this.source.anchors.length + b
            const tag = this.tags.present()
            const timeS = statedS ?? this.countedTime(tag, link)
            this.pass(tag, "tdoa_m", timeS, link, {
                timeS,
                anchorA: this.names.idAt(a),
                anchorB: this.names.idAt(b),
                differenceM: metres(difference, -MAX_RANGE_M),
                rxPowerDbm: slot.rx.optionalNumber(),
                fpPowerDbm: slot.fp.optionalNumber(),
            })
        }
    }

    private arrivalReaders(slots: Slot[] | undefined): (() => void)[] {
        if (!slots) return []
        const { table } = this
        const columns = this.unitsOf(slots, "arrival").map((unit, i) => ({ column: slots[i].value, unit }))
        const clock = new ArrivalClock(columns, table.sample, this.source.anchors.length)
        const tellsTime = clock.isRunning && !this.isTimed
        if (tellsTime) table.note("each blink's time is that of its arrivals")
        this.isTimed ||= tellsTime
        return slots.map((slot, i) => () => {
            const statedS = this.readTime?.()
            const link = this.anchorIn(slot.anchor)
            const tag = this.tags.present()
            const arrivalFs = clock.read(columns[i])
            const timeS = statedS ?? (tellsTime ? clock.secondsOf(arrivalFs) : this.countedTime(tag, link))
            this.pass(tag, "arrival", timeS, link, {
                anchor: this.names.idAt(link),
                arrivalFs,
                blink: String(this.roundLabel()) || (clock.isRunning ? undefined : String(timeS)),
                rxPowerDbm: slot.rx.optionalNumber(),
                fpPowerDbm: slot.fp.optionalNumber(),
            })
        })
    }

    private pass(
        tag: TagState,
        kind: SlotKind,
        timeS: number,
        link: number,
        measurement: MeasurementRow["measurement"],
    ): void {
        if ((tag.kind ??= kind) !== kind)
            throw new BadRow(
                `tag ${quote(tag.name)} has both ranges and time differences, and only its first kind is used`,
            )
        const { table, isTimed } = this
        this.onRow({
            line: table.line,
            tag: tag.name,
            timeS,
            isTimed,
            link,
            measurement,
            truth: this.readTruth(),
        })
    }

    private anchorIn(anchor: Slot["anchor"]): number {
        if (typeof anchor === "number") return anchor
        this.watchAnchor?.()
        const name = anchor.text()
        const index = this.indexOf(name)
        if (index !== undefined) return index
        throw new BadRow(
            name === "" ? `${anchor.name} is empty` : `anchor ${quote(name)} is not among the anchors`,
        )
    }

    private indexOf(name: string): number | undefined {
        return this.names.indexOf(name, this.table.log !== undefined && !this.source.addAnchor)
    }

    private roundLabel(): string | number {
        return this.header.wide.length > 0 ? this.table.line : this.round.text()
    }

    private countedTime(tag: TagState, link: number): number {
        return tag.rounds.roundOf(link, this.roundLabel()) / (this.source.rateHz ?? 1)
    }

    private unitsOf(slots: Slot[], kind: SlotKind): Unit[] {
        return slotUnits(this.columns, slots, kind, this.source, () => {
            const time = this.columns.column("time_s")
            const rows = this.table.sample.map(row => ({ row, value: parseNumber(time.text(row)) }))
            // Clock times sort as text.
            rows.sort((a, b) => a.value - b.value || time.text(a.row).localeCompare(time.text(b.row)))
            return this.sample(
                rows.map(({ row }) => row),
                ({ value }) => value,
            )
        })
    }

    private sample(rows: string[][], columnOf: (slot: Slot) => Column): Sampled[] {
        const [slots] = Object.values(this.slots)
        return sampleOf(rows, slots, { tag: this.tagColumn, indexOf: name => this.indexOf(name) }, columnOf)
    }
}

function metres(quantity: Quantity, minM: number): number {
    const valueM = quantity.value()
    if (valueM >= minM && valueM <= MAX_RANGE_M) return valueM
    return quantity.column.refuse(`from ${minM} to ${MAX_RANGE_M} metres`)
}

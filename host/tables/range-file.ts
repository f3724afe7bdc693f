// Adds range_m to a table of two-way ranging stamps, streaming, and keeps every other column.
import { TICK_WRAP } from "../../src/protocol/time.js"
import { InputError } from "../errors.js"
import { MAX_CLOCK_OFFSET_PPM, rangeOf } from "../location/ranging.js"
import { type BiasSetting, rangeBiasM } from "../location/signal.js"
import { rounded } from "../text/rounded.js"
import type { Column } from "./column.js"
import { csvLine } from "./csv-line.js"
import { hasLostDigits, withDecimalPoint } from "./numbers.js"
import { BadRow, quote } from "./skipped-rows.js"
import { Table } from "./table.js"

const STAMP_COLUMNS = [
    "poll_tx_ticks",
    "poll_rx_ticks",
    "resp_tx_ticks",
    "resp_rx_ticks",
    "final_tx_ticks",
    "final_rx_ticks",
]

export interface RangeJob {
    path: string
    /** Given, the bias of this radio setting is taken off. */
    bias?: BiasSetting
    write(line: string): void
    pause?(bytesRead: number): void | Promise<void>
}

/** A row without a range keeps its place, with an empty cell, and is counted in the table's `skipped`. */
export async function rangeFile(job: RangeJob): Promise<Table> {
    const table = new Table(job.path, { required: [STAMP_COLUMNS] })
    const start = (): (() => void) => {
        const columns = STAMP_COLUMNS.map(name => table.column(name))
        const power = job.bias && table.column("rx_power_dbm")
        const earlier = table.column("range_m").index
        let newName = "input_range_m"
        while (table.column(newName).present) newName = `input_${newName}`
        job.write(csvLine([...table.header.map((name, i) => (i === earlier ? newName : name)), "range_m"]))

        return () => {
            const cells = table.header.map((_, i) => withDecimalPoint(table.cells[i] ?? ""))
            let rangeM: number | "" = ""
            try {
                const [pollTx, pollRx, responseTx, responseRx, finalTx, finalRx] = columns.map(stampIn)
                const ranging = rangeOf({ pollTx, pollRx, responseTx, responseRx, finalTx, finalRx })
                if (!ranging)
                    throw new BadRow(
                        `the clocks would differ by over ${MAX_CLOCK_OFFSET_PPM} ppm, so these are not the 40-bit stamps of one exchange`,
                    )
                const biasM = job.bias ? rangeBiasM(job.bias, power?.optionalNumber(), ranging.rangeM) : 0
                rangeM = rounded(ranging.rangeM - biasM, 4)
            } finally {
                job.write(csvLine([...cells, rangeM]))
            }
        }
    }
    await table.read({ start, pause: job.pause })
    if (table.rows > 0 && table.skipped.count === table.rows)
        throw new InputError(`${table.name}: no row gives a range.${table.skipped.details}`)
    return table
}

function stampIn(column: Column): number {
    const text = column.text()
    const ticks = /^0x[\da-f]+$/i.test(text) ? Number(text) : column.number()
    if (hasLostDigits(text))
        throw new BadRow(`${column.name} ${quote(text)} has lost digits; save the column as whole numbers`)
    if (Number.isInteger(ticks) && ticks >= 0 && ticks < TICK_WRAP) return ticks
    throw new BadRow(`${column.name} ${quote(text)} is not a whole number from 0 to 2^40 - 1`)
}

// The columns of true positions, which are for scoring only.
import type { Truth } from "../report/errors.js"
import type { MeasurementColumn } from "./meanings.js"
import type { NamedColumns } from "./named-columns.js"
import { Quantity } from "./quantity.js"
import { LENGTHS, type Unit } from "./units.js"

/** True positions that state no unit are in that of the anchors, whose frame they share. */
export function truthReader(
    columns: NamedColumns<MeasurementColumn>,
    anchorUnit: Unit,
): () => Truth | undefined {
    const [trueX, trueY, trueZ] = (["true_x_m", "true_y_m", "true_z_m"] as const).map(name => {
        const column = columns.column(name)
        const choice = columns.statedUnit(name) ?? { unit: anchorUnit, why: "like the anchors" }
        columns.note(name, [column], choice)
        return new Quantity(column, LENGTHS, choice.unit)
    })
    return () => {
        const x = trueX.optional()
        const y = trueY.optional()
        return x === undefined || y === undefined ? undefined : [x, y, trueZ.optional()]
    }
}

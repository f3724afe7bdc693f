// Where measurements come from, and all that the user has said about how to read them.
import type { Anchor, Heights, Storey } from "../location/types.js"
import type { ArrivalUnit, LengthUnit, TimeUnit } from "./defaults.js"
import type { NamedAnchor } from "./names.js"
import type { Unit } from "./units.js"

export interface Layout {
    anchors: readonly NamedAnchor[]
    /** The unit that the anchors' file is in, and whether anything said so. The positions here are in metres. */
    anchorsIn?: { unit: Unit; isAssumed: boolean }
    /** Given, the anchors are those whose positions the log holds. It must add each to `anchors`. */
    addAnchor?(anchor: Anchor): void
    /** What is known of a tag's height, if it differs from tag to tag. */
    heightsOf?(tag: string): Heights
    /** Those of a site file. */
    storeys?: readonly Storey[]
    prfMHz?: number
}

/** A unit here goes before the header's, and a cell's own unit before both. */
export interface MeasurementSource extends Layout {
    path: string
    /** Our name for a column, and the file's where that is another. */
    renamed?: ReadonlyMap<string, string>
    lengthUnit?: LengthUnit
    timeUnit?: TimeUnit
    arrivalUnit?: ArrivalUnit
    /** Rounds a second. Given, the rounds are counted, and any times in the file are ignored. */
    rateHz?: number
    /** Told what each column and unit is taken to be, unless the file has our own names and units. */
    onNote?(text: string): void
}

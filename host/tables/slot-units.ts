// Chooses the units of the measurements: by an option, by what the file states, or for ranges by the layout.
import { InputError } from "../errors.js"
import { guessLengthUnit, type Sampled } from "./guess-units.js"
import type { MeasurementColumn } from "./meanings.js"
import type { SlotKind } from "./measurement-header.js"
import { type NamedColumns, optionUnit, type UnitChoice } from "./named-columns.js"
import type { Slot } from "./slots.js"
import type { MeasurementSource } from "./source.js"
import { looksLikeMarker } from "./unheard.js"
import { FLIGHTS, LENGTHS, type Unit } from "./units.js"

/** One for each slot. `sample` gives the first measurements in time order. */
export function slotUnits(
    columns: NamedColumns<MeasurementColumn>,
    slots: readonly Slot[],
    kind: SlotKind,
    source: MeasurementSource,
    sample: () => Sampled[],
): Unit[] {
    const { table } = columns
    const guess = (): UnitChoice => {
        const subject = `${table.place}: ${slots[0].value.name} states no unit`
        if (kind !== "range_m")
            throw new InputError(
                `${subject}. Give --arrival-unit s, ms, us, ns, ps, ticks, or a length such as m.`,
            )
        const ranges = sample().filter(({ value }) => value > 0 && !(value > 99 && looksLikeMarker(value)))
        const unit = guessLengthUnit(ranges, source.anchors)
        if (unit) return { unit, why: "judged by the anchors' layout (--length-unit sets it)" }
        throw new InputError(
            `${subject}, and the anchors' layout does not settle one. Give --length-unit m, cm, mm, ft or in.`,
        )
    }
    const given =
        (kind === "range_m" ? undefined : optionUnit("--arrival-unit", source.arrivalUnit, FLIGHTS)) ??
        (kind === "arrival" ? undefined : optionUnit("--length-unit", source.lengthUnit, LENGTHS))
    const stated = slots.map(({ heading }) => given ?? columns.statedUnit(kind, [heading]))
    const common = stated.find(Boolean) ?? guess()
    const choices = stated.map(choice => choice ?? common)

    for (const unit of new Set(choices.map(({ unit }) => unit))) {
        // A layout in millimetres shows by its size, but one in feet does not.
        if (source.anchorsIn?.isAssumed && (unit === LENGTHS.ft || unit === LENGTHS.in))
            throw new InputError(
                `${table.name} is in ${unit.name}, and the anchors' file states no unit. Give --anchor-unit m, ft or in.`,
            )
        const alike = slots.filter((_, i) => choices[i].unit === unit)
        columns.note(
            kind,
            alike.map(({ value }) => value),
            { unit, why: common.why },
        )
    }
    return choices.map(({ unit }) => unit)
}

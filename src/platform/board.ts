import * as ds from "@devicescript/core"

/** A text under `uwb` in the board's file, such as `amplifier` or `display`. */
export function boardFeature(name: string): string | undefined {
    return (ds as unknown as { _dcfgString(key: string): string | undefined })._dcfgString(`uwb.${name}`)
}

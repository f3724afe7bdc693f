// The flags in the table of outputs, as options of a command.
import { Option } from "commander"
import type { Flag } from "../server/outputs/table.js"
import { numberBetween } from "./options.js"

export function optionOf({ usage, help, default: fallback, whole, range, repeatable }: Flag): Option {
    const option = new Option(usage, help).default(fallback)
    const bounds = whole ?? range
    const parse = bounds ? numberBetween(...bounds, { whole: !!whole }) : String
    if (repeatable) return option.argParser((text, earlier: unknown[] = []) => [...earlier, parse(text)])
    return bounds ? option.argParser<unknown>(parse) : option
}

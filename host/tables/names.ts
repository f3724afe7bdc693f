// When two spellings name the same anchor or tag.
import { InputError } from "../errors.js"
import type { Anchor, AnchorId } from "../location/types.js"
import { harmless } from "../text/safe-text.js"
import { quote } from "./skipped-rows.js"

/** "A1" and "a1" are one name, and so are "7", "07" and "7.0": spreadsheets make such changes unasked. */
export function nameKey(name: string): string {
    const number = /^0*(\d+)([.,]0+)?$/.exec(name)?.[1]
    return number ?? harmless(name).normalize("NFKC").toLowerCase().replace(/\s+/g, " ").trim()
}

/** The digits of an address, however it is written: "0x0CA8", "ca8", or "DW0CA8" as the DWM1001's app has it. */
export function hexDigits(name: string): string | undefined {
    return /^(?:0x|dw(?=.{4}$))?0*([\da-f]{1,16})$/i.exec(name)?.[1].toLowerCase()
}

export interface NamedAnchor extends Anchor {
    /** What a site file calls it beside its id. */
    name?: string
}

/** Finds anchors by their names in the measurements. The list may grow meanwhile. */
export class AnchorNames {
    private readonly byText = new Map<string, number>()
    private readonly byKey = new Map<string, number>()
    private readonly byDigits = new Map<string, number>()
    /** Anchors written with 0x, by their value in decimal. */
    private readonly byValue = new Map<string, number>()
    /** Whether the ids are all digits, and so may be addresses in decimal. */
    private isDecimal = true
    private listed = 0

    constructor(private readonly anchors: readonly NamedAnchor[]) {}

    /** The index in the list. `isHex` says that the name is an address even without 0x. */
    indexOf(name: string, isHex = false): number | undefined {
        if (this.listed < this.anchors.length) this.list()
        const written = this.byText.get(name) ?? this.byKey.get(nameKey(name))
        if (written !== undefined && !isHex) return written
        const digits = hexDigits(name)
        if (digits === undefined) return written
        const alike = written ?? this.byDigits.get(digits)
        if (!isHex && !/^0x/i.test(name)) return alike ?? this.byValue.get(digits)
        const equal = this.isDecimal ? this.byKey.get(BigInt(`0x${digits}`).toString()) : undefined
        if (alike === undefined || equal === undefined || alike === equal) return alike ?? equal

        throw new InputError(
            `the address ${quote(name)} may be anchor ${this.idAt(alike)} or, in decimal, anchor ${this.idAt(equal)}. ` +
                "Give --anchors a table whose ids start with 0x.",
        )
    }

    idAt(index: number): AnchorId {
        return this.anchors[index].id
    }

    private list(): void {
        for (; this.listed < this.anchors.length; this.listed++) {
            const { id, name } = this.anchors[this.listed]
            const text = String(id)
            const digits = hexDigits(text)
            this.isDecimal &&= /^\d+$/.test(text)
            this.byText.set(text, this.listed)
            this.byKey.set(nameKey(text), this.listed)
            if (name && !this.byKey.has(nameKey(name))) this.byKey.set(nameKey(name), this.listed)
            if (digits !== undefined) this.byDigits.set(digits, this.listed)
            if (digits !== undefined && /^0x/i.test(text))
                this.byValue.set(BigInt(text).toString(), this.listed)
            const nameDigits = name && hexDigits(name)
            if (nameDigits && !this.byDigits.has(nameDigits)) this.byDigits.set(nameDigits, this.listed)
        }
    }
}

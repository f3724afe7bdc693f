import { DW1000_ID } from "./registers.js"

export enum FaultKind {
    ReadsOnes,
    ReadsZeros,
    Dw3000,
    UnknownChip,
    LostSetUp,
}

/** The chip cannot be used as it is. Setting it up again is the only remedy that software has. */
export class RadioFault extends Error {
    constructor(
        readonly kind: FaultKind,
        message: string,
    ) {
        super(message)
    }
}

export function requireDw1000(id: number): void {
    if (id === DW1000_ID) return
    if (id === 0xffffffff)
        throw new RadioFault(FaultKind.ReadsOnes, "no radio: SPI reads all ones; check chip select")
    if (id === 0)
        throw new RadioFault(FaultKind.ReadsZeros, "no radio: SPI reads all zeros; check power and MISO")
    if (id >>> 8 === 0xdeca03)
        throw new RadioFault(FaultKind.Dw3000, "the radio is a DW3000; this needs a DW1000")
    throw new RadioFault(FaultKind.UnknownChip, "the radio's id is not a DW1000's; check the wiring")
}

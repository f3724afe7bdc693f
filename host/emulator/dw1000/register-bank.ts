// The registers' bytes, and the rules on which of them the host may touch.
import { RunError } from "../../errors.js"
import { isDoubled, type Register, REGISTERS } from "./registers.js"

/** The firmware did something whose effect on a real chip is unknown or is left out of the model. */
export class UnmodelledAccessError extends RunError {
    override readonly name = "UnmodelledAccessError"

    constructor(nodeId: number, what: string) {
        super(`The DW1000 of node ${nodeId} does not model this: ${what}`)
    }
}

const FILES = 64

/** For each file, the register that each byte belongs to. */
const OWNERS = Array.from({ length: FILES }, (_, file) => {
    const registers = REGISTERS.filter(register => register.file === file)
    const size = Math.max(0, ...registers.map(({ offset, length }) => offset + length))
    const owners = new Array<Register | undefined>(size).fill(undefined)
    for (const register of registers)
        owners.fill(register, register.offset, register.offset + register.length)
    return owners
})

/** Bytes that belong to no register read as those of 0xDEADDEAD. */
export const unusedByte = (offset: number): number => (offset & 1 ? 0xde : 0xad)

export const registerAt = (file: number, offset: number): Register | undefined => OWNERS[file][offset]

export const hex = (value: number, digits = 2): string =>
    value.toString(16).toUpperCase().padStart(digits, "0")

/** Why an access is not allowed, or nothing if it is. */
export function refusal(file: number, offset: number, length: number, write: boolean): string | undefined {
    for (let at = offset; at < offset + length;) {
        const register = OWNERS[file][at]
        // A read may run over the gap between two registers.
        if (!register && !write && at > offset && OWNERS[file][offset + length - 1]) {
            at++
            continue
        }
        if (!register)
            return (
                `a ${write ? "write" : "read"} of ${length} bytes at ${hex(file)}:${hex(offset)} touches ` +
                `${hex(file)}:${hex(at)}, which is reserved, past a register's end or left out`
            )
        if (register.access === (write ? "read" : "write"))
            return write
                ? `a write to ${register.name}, which is read-only`
                : `a read of ${register.name}, which is write-only`
        at = register.offset + register.length
    }
    return undefined
}

export class RegisterBank {
    /** The files as seen with each receive buffer. Those that are not doubled are shared. */
    private readonly views: Uint8Array[][]

    constructor() {
        const first = OWNERS.map(owners => Uint8Array.from(owners, (_, offset) => unusedByte(offset)))
        this.views = [first, first.map((bytes, file) => (isDoubled(file) ? bytes.slice() : bytes))]
        this.reset()
    }

    file(file: number, buffer = 0): Uint8Array {
        return this.views[buffer][file]
    }

    /** For registers of up to six bytes. */
    get({ file, offset, length }: Register): number {
        const bytes = this.views[0][file]
        let value = 0
        for (let i = offset + length - 1; i >= offset; i--) value = value * 256 + bytes[i]
        return value
    }

    /** `value` is whole and not negative. */
    set({ file, offset, length }: Register, value: number, buffer = 0): void {
        const bytes = this.views[buffer][file]
        for (let i = offset; i < offset + length; i++, value = Math.floor(value / 256)) bytes[i] = value % 256
    }

    bytes({ file, offset, length }: Register, buffer = 0): Uint8Array {
        return this.views[buffer][file].subarray(offset, offset + length)
    }

    /** Reset values everywhere, except in as many of a register's low bytes as `keep` says. */
    reset(keep: (register: Register) => number = () => 0): void {
        for (const register of REGISTERS) {
            const { file, offset, length, reset } = register
            const kept = keep(register)
            if (kept >= length) continue
            if (reset) this.set(register, reset)
            else this.views[0][file].fill(0, offset + kept, offset + length)
            if (isDoubled(file)) this.views[1][file].fill(0)
        }
    }
}

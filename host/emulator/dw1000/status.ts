// The latched bits of SYS_STATUS, the two receive buffers' pointers, and the event counters.
import type { RegisterBank } from "./register-bank.js"
import { REG, STATUS } from "./registers.js"

/** Each receive buffer has its own. */
export const DOUBLED_FLAGS = STATUS.LDEDONE | STATUS.RXDFR | STATUS.RXFCG | STATUS.RXFCE
const READ_ONLY = STATUS.RXOVRR

/** What each event counter counts, in the order of their addresses. The last, of TXPUTE, is apart. */
const COUNTED = [
    STATUS.RXPHE,
    STATUS.RXRFSL,
    STATUS.RXFCG,
    STATUS.RXFCE,
    STATUS.AFFREJ,
    STATUS.RXOVRR,
    STATUS.RXSFDTO,
    STATUS.RXPTO,
    STATUS.RXRFTO,
    STATUS.TXFRS,
    STATUS.HPDWARN,
]

export class Status {
    /** The buffer that the host reads, and the one that the chip fills. */
    hostBuffer = 0
    chipBuffer = 0
    countsEvents = false
    private common = 0
    private readonly doubled = [0, 0]

    constructor(private readonly bank: RegisterBank) {}

    /** As the host sees them. */
    get bits(): number {
        return this.common | this.doubled[this.hostBuffer] | (this.hostBuffer << 30) | (this.chipBuffer << 31)
    }

    raise(bits: number): void {
        this.common |= bits & ~DOUBLED_FLAGS
        this.doubled[this.chipBuffer] |= bits & DOUBLED_FLAGS
        this.count(bits)
    }

    clearByChip(bits: number): void {
        this.common &= ~bits
        this.doubled[this.chipBuffer] &= ~bits
    }

    clearByHost(bits: number): void {
        this.common &= ~bits | READ_ONLY
        this.doubled[this.hostBuffer] &= ~bits
    }

    count(bits: number): void {
        if (!this.countsEvents) return
        for (let i = 0; i < COUNTED.length; i++) if (bits & COUNTED[i]) this.increment(i)
    }

    countPowerUpError(): void {
        if (this.countsEvents) this.increment(COUNTED.length)
    }

    reset(): void {
        this.common = this.hostBuffer = this.chipBuffer = 0
        this.doubled.fill(0)
        this.countsEvents = false
    }

    /** Counters have 12 bits, and are assumed to wrap. */
    private increment(counter: number): void {
        const counts = this.bank.bytes(REG.EVC_COUNTS)
        const value = (counts[2 * counter] + 256 * counts[2 * counter + 1] + 1) & 0xfff
        counts[2 * counter] = value
        counts[2 * counter + 1] = value >> 8
    }
}

// Sums up how far fixes are from the truth, in memory that does not grow with their number.
import type { Fix } from "../location/types.js"

/** A true position. Without z there is no 3D error. */
export type Truth = readonly [x: number, y: number, z?: number]

export interface Quantiles {
    p50: number
    p95: number
}

/** The smallest value that at least the share `q` of the values do not exceed. NaN if there are none. */
export function quantile(values: ArrayLike<number>, q: number): number {
    return Float64Array.from(values).sort()[Math.max(0, Math.ceil(q * values.length) - 1)] ?? NaN
}

/** Each bin is this much wider than the last, so a quantile is right to 0.05 %. */
const BIN_GROWTH = 1.001
const SMALLEST_M = 1e-5

/** A histogram of distances. */
export class Distribution {
    count = 0
    private readonly bins = new Map<number, number>()

    add(distanceM: number): void {
        const bin = Math.round(Math.log(Math.max(distanceM, SMALLEST_M)) / Math.log(BIN_GROWTH))
        this.bins.set(bin, (this.bins.get(bin) ?? 0) + 1)
        this.count++
    }

    /** The quantiles at ascending shares, to a tenth of a millimetre. Empty while nothing was added. */
    at(shares: readonly number[]): number[] {
        const found: number[] = []
        let seen = 0
        for (const [bin, count] of [...this.bins].sort((a, b) => a[0] - b[0])) {
            seen += count
            while (found.length < shares.length && seen >= shares[found.length] * this.count)
                found.push(Math.round(BIN_GROWTH ** bin * 1e4) / 1e4)
        }
        return found
    }

    quantiles(): Quantiles | undefined {
        const [p50, p95] = this.at([0.5, 0.95])
        return this.count > 0 ? { p50, p95 } : undefined
    }
}

export class ErrorSummary {
    readonly horizontal = new Distribution()
    readonly spatial = new Distribution()
    private within = 0

    get count(): number {
        return this.horizontal.count
    }

    add(fix: Fix, [x, y, z]: Truth): void {
        const horizontalM = Math.hypot(fix.x - x, fix.y - y)
        this.horizontal.add(horizontalM)
        if (z !== undefined) this.spatial.add(Math.hypot(horizontalM, fix.z - z))
        if (horizontalM <= 2 * fix.sigmaM) this.within++
    }

    error2d(): Quantiles | undefined {
        return this.horizontal.quantiles()
    }

    error3d(): Quantiles | undefined {
        return this.spatial.quantiles()
    }

    /** The share of fixes, from 0 to 1, whose horizontal error is at most twice their `sigmaM`. */
    withinTwoSigma(): number | undefined {
        return this.count > 0 ? this.within / this.count : undefined
    }
}

// Normal equations in which each unknown meets only a few others, and their Cholesky factors.
//
// Each row is stored from its first entry that is not zero up to the diagonal. The factors fill nothing outside
// that envelope, and the reverse Cuthill-McKee order keeps it narrow: about as wide as a building's cross-section.

/** Below this size an order saves less than it costs. */
const LEAST_ORDERED = 48

/** Where the entries of a symmetric matrix are kept. */
export class Envelope {
    /** Each unknown's row. */
    readonly rowOf: Int32Array
    /** By row: its first column, and where its column 0 would be stored. */
    readonly first: Int32Array
    readonly base: Int32Array
    readonly length: number

    /** `groups` are the unknowns that each equation joins. */
    constructor(
        readonly size: number,
        groups: readonly (readonly number[])[],
    ) {
        this.rowOf = new Int32Array(size)
        const order = size < LEAST_ORDERED ? [...this.rowOf.keys()] : narrowOrder(size, groups)
        order.forEach((unknown, row) => (this.rowOf[unknown] = row))
        this.first = Int32Array.from(order.keys())
        for (const group of groups) {
            let least = size
            for (const unknown of group) least = Math.min(least, this.rowOf[unknown])
            for (const unknown of group)
                this.first[this.rowOf[unknown]] = Math.min(this.first[this.rowOf[unknown]], least)
        }
        let length = 0
        this.base = this.first.map((first, row) => (length += row - first + 1) - row - 1)
        this.length = length
    }
}

/** An unknown that meets most others, as a delay that all nodes share, would widen every row unless it came last. */
function narrowOrder(size: number, groups: readonly (readonly number[])[]): number[] {
    const met = Array.from({ length: size }, () => new Set<number>())
    for (const group of groups) for (const one of group) for (const other of group) met[one].add(other)
    const crowded = [...met.keys()].filter(unknown => met[unknown].size > size / 2)
    const taken = new Set(crowded)
    const sweep = (start: number): number[] => {
        const reached = new Set([start])
        for (const unknown of reached)
            [...met[unknown]]
                .filter(other => !taken.has(other) && !reached.has(other))
                .sort((a, b) => met[a].size - met[b].size)
                .forEach(other => reached.add(other))
        return [...reached]
    }
    const order: number[] = []
    for (const start of met.keys()) {
        if (taken.has(start)) continue
        // A first sweep ends at the rim, which is the best place to start from.
        const part = sweep(sweep(start).at(-1)!)
        for (const unknown of part) taken.add(unknown)
        order.push(...part.reverse())
    }
    return [...order, ...crowded]
}

export class NormalMatrix {
    private readonly entries: Float64Array

    constructor(private readonly envelope: Envelope) {
        this.entries = new Float64Array(envelope.length)
    }

    /** Only one half is stored, so give each entry off the diagonal once. */
    add(one: number, other: number, value: number): void {
        const { rowOf, base } = this.envelope
        const [i, j] = [rowOf[one], rowOf[other]]
        this.entries[i > j ? base[i] + j : base[j] + i] += value
    }

    /** It must be positive definite. */
    factored(): Factors {
        const { size, first, base } = this.envelope
        const lower = this.entries.slice()
        for (let i = 0; i < size; i++)
            for (let j = first[i]; j <= i; j++) {
                const [rowI, rowJ] = [base[i], base[j]]
                let rest = lower[rowI + j]
                for (let k = Math.max(first[i], first[j]); k < j; k++)
                    rest -= lower[rowI + k] * lower[rowJ + k]
                lower[rowI + j] = i === j ? Math.sqrt(rest) : rest / lower[rowJ + j]
            }
        return new Factors(this.envelope, lower)
    }
}

export class Factors {
    constructor(
        private readonly envelope: Envelope,
        private readonly lower: Float64Array,
    ) {}

    /** Half the logarithm of the matrix's determinant. */
    get logRoot(): number {
        return this.envelope.base.reduce((total, base, row) => total + Math.log(this.lower[base + row]), 0)
    }

    /** The matrix's inverse times a vector. */
    solve(vector: readonly number[]): number[] {
        const { size, rowOf, first, base } = this.envelope
        const { lower } = this
        const values = new Float64Array(size)
        vector.forEach((value, unknown) => (values[rowOf[unknown]] = value))
        for (let i = 0; i < size; i++) {
            for (let k = first[i]; k < i; k++) values[i] -= lower[base[i] + k] * values[k]
            values[i] /= lower[base[i] + i]
        }
        for (let i = size - 1; i >= 0; i--) {
            values[i] /= lower[base[i] + i]
            for (let k = first[i]; k < i; k++) values[k] -= lower[base[i] + k] * values[i]
        }
        return vector.map((_, unknown) => values[rowOf[unknown]])
    }

    /** The diagonal of the matrix's inverse, by Takahashi's recurrence, which never leaves the envelope. */
    inverseDiagonal(): number[] {
        const { size, rowOf, first, base } = this.envelope
        const { lower } = this
        const inverse = new Float64Array(lower.length)
        const [rows, shares, column] = [new Int32Array(size), new Float64Array(size), new Float64Array(size)]
        for (let j = size - 1; j >= 0; j--) {
            const pivot = lower[base[j] + j]
            let count = 0
            for (let i = j + 1; i < size; i++)
                if (first[i] <= j) {
                    rows[count] = i
                    shares[count++] = lower[base[i] + j] / pivot
                }
            for (let a = 0; a < count; a++) {
                const row = base[rows[a]]
                column[a] = -inverse[row + rows[a]] * shares[a]
                for (let b = 0; b < a; b++) {
                    column[a] -= inverse[row + rows[b]] * shares[b]
                    column[b] -= inverse[row + rows[b]] * shares[a]
                }
            }
            let diagonal = 1 / pivot ** 2
            for (let a = 0; a < count; a++) {
                inverse[base[rows[a]] + j] = column[a]
                diagonal -= column[a] * shares[a]
            }
            inverse[base[j] + j] = diagonal
        }
        return Array.from(rowOf, row => inverse[base[row] + row])
    }
}

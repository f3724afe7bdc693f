// Small symmetric systems, solved in place. A fix needs a dozen of them in 50 µs, which leaves no time for a
// matrix library's allocations. Every matrix is row-major with `STRIDE` columns, of which `size` are used.

export const STRIDE = 7

export const newVector = (): Float64Array => new Float64Array(STRIDE)
export const newMatrix = (): Float64Array => new Float64Array(STRIDE * STRIDE)

/** Replaces the lower triangle by its Cholesky factor. False if the matrix is not positive definite. */
export function factorise(matrix: Float64Array, size: number): boolean {
    for (let i = 0; i < size; i++)
        for (let j = 0; j <= i; j++) {
            let sum = matrix[i * STRIDE + j]
            for (let k = 0; k < j; k++) sum -= matrix[i * STRIDE + k] * matrix[j * STRIDE + k]
            if (j < i) matrix[i * STRIDE + j] = sum / matrix[j * STRIDE + j]
            else if (sum > 1e-13 * matrix[i * STRIDE + i]) matrix[i * STRIDE + i] = Math.sqrt(sum)
            else return false
        }
    return true
}

/** Replaces `vector` by the solution of the factorised system. */
export function solve(factor: Float64Array, size: number, vector: Float64Array): void {
    for (let i = 0; i < size; i++) {
        let sum = vector[i]
        for (let k = 0; k < i; k++) sum -= factor[i * STRIDE + k] * vector[k]
        vector[i] = sum / factor[i * STRIDE + i]
    }
    for (let i = size - 1; i >= 0; i--) {
        let sum = vector[i]
        for (let k = i + 1; k < size; k++) sum -= factor[k * STRIDE + i] * vector[k]
        vector[i] = sum / factor[i * STRIDE + i]
    }
}

/** Of a whole matrix and a whole vector. */
export function multiply(matrix: Float64Array, vector: Float64Array, product: Float64Array): void {
    for (let i = 0; i < STRIDE; i++) {
        let sum = 0
        for (let j = 0; j < STRIDE; j++) sum += matrix[i * STRIDE + j] * vector[j]
        product[i] = sum
    }
}

const factor = newMatrix()

/** Writes the whole inverse of a matrix, of which only the lower triangle is read. False if it has none. */
export function invert(matrix: Float64Array, size: number, inverse: Float64Array): boolean {
    factor.set(matrix)
    if (!factorise(factor, size)) return false
    // The factor is inverted in place, and the answer is that inverse's transpose times itself.
    for (let i = 0; i < size; i++) {
        const reciprocal = 1 / factor[i * STRIDE + i]
        for (let j = 0; j < i; j++) {
            let sum = 0
            for (let k = j; k < i; k++) sum += factor[i * STRIDE + k] * factor[k * STRIDE + j]
            factor[i * STRIDE + j] = -sum * reciprocal
        }
        factor[i * STRIDE + i] = reciprocal
    }
    for (let i = 0; i < size; i++)
        for (let j = 0; j <= i; j++) {
            let sum = 0
            for (let k = i; k < size; k++) sum += factor[k * STRIDE + i] * factor[k * STRIDE + j]
            inverse[i * STRIDE + j] = inverse[j * STRIDE + i] = sum
        }
    return true
}

/** Adds `weight` times the outer product of `row` with itself to the lower triangle. `size` is at least 4. */
export function addOuter(matrix: Float64Array, size: number, row: Float64Array, weight: number): void {
    // This is the innermost loop of a fix, so the part that every caller needs is written out.
    const a = row[0]
    const b = row[1]
    const c = row[2]
    const d = row[3]
    matrix[0] += weight * a * a
    matrix[STRIDE] += weight * b * a
    matrix[STRIDE + 1] += weight * b * b
    matrix[2 * STRIDE] += weight * c * a
    matrix[2 * STRIDE + 1] += weight * c * b
    matrix[2 * STRIDE + 2] += weight * c * c
    for (let i = 3; i < size; i++) {
        const scaled = weight * row[i]
        const start = i * STRIDE
        matrix[start] += scaled * a
        matrix[start + 1] += scaled * b
        matrix[start + 2] += scaled * c
        matrix[start + 3] += scaled * d
        for (let j = 4; j <= i; j++) matrix[start + j] += scaled * row[j]
    }
}

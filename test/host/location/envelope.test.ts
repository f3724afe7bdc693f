import { CholeskyDecomposition, inverse, Matrix } from "ml-matrix"
import { expect, it } from "vitest"
import { Random } from "../../../host/emulator/random.js"
import { Envelope, NormalMatrix } from "../../../host/location/calibration/envelope.js"
import { seeds } from "./made-up-pairs.js"

it("agrees with dense algebra on a scrambled chain whose links all share one more unknown", () => {
    const [size, random] = [61, new Random(1, "chain")]
    const groups = seeds(58).map(i => [...[i, i + 1, i + 2].map(k => (k * 37) % 60), 60])
    const envelope = new Envelope(size, groups)
    const [dense, sparse] = [Matrix.eye(size), new NormalMatrix(envelope)]
    for (const i of seeds(size)) sparse.add(i, i, 1)
    for (const group of groups) {
        const row = Matrix.zeros(1, size)
        for (const i of group) row.set(0, i, random.normal())
        dense.add(row.transpose().mmul(row))
        for (const i of group)
            for (const j of group) if (j <= i) sparse.add(i, j, row.get(0, i) * row.get(0, j))
    }
    const factors = sparse.factored()
    const close = values => values.map(value => expect.closeTo(value, 9))
    const vector = seeds(size).map(() => random.normal())
    expect(factors.solve(vector)).toEqual(close(inverse(dense).mmul(Matrix.columnVector(vector)).to1DArray()))
    expect(factors.inverseDiagonal()).toEqual(close(inverse(dense).diag()))
    const roots = new CholeskyDecomposition(dense).lowerTriangularMatrix.diag()
    expect(Math.exp(factors.logRoot) / roots.reduce((product, root) => product * root)).toBeCloseTo(1, 9)
    // Three entries for each row of the chain, and one full row.
    expect(envelope.length).toBeLessThanOrEqual(3 * 60 + 61)
})

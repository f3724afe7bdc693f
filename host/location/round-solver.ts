// Solves each round or blink alone, with nothing carried over from the last.
import type { Estimator } from "./estimator.js"
import { held } from "./fit.js"
import type { Observation } from "./observation.js"
import { type Estimate, Precision } from "./precision.js"
import { believedOffset, NO_OFFSET, UNKNOWN_OFFSET } from "./range-offset.js"
import { Solver } from "./solver.js"
import type { Space } from "./space.js"

export class RoundSolver implements Estimator {
    offset = NO_OFFSET
    private readonly solver: Solver
    private readonly precision: Precision

    constructor(
        space: Space,
        private readonly learnsOffset: boolean,
    ) {
        this.solver = new Solver(space)
        this.precision = new Precision(space)
    }

    update(observations: readonly Observation[], _recent: unknown, timeS: number): Estimate | undefined {
        const { solver, learnsOffset } = this
        const problem = { observations, timeS, offset: learnsOffset ? UNKNOWN_OFFSET : NO_OFFSET }
        const found = solver.solve(problem)
        if (!found) return undefined
        const measured = learnsOffset && solver.measureOffset(found, problem)
        this.offset = measured ? believedOffset(measured) : problem.offset
        problem.offset = held(this.offset)
        const { position } = measured ? solver.descendFrom(found.position, problem) : found
        return this.precision.estimateAt(observations, timeS, position, this.offset)
    }
}

// Holds fixes against the truth.
import { ErrorSummary, type Truth } from "../report/errors.js"
import type { TagFix } from "../server/types.js"
import { rounded } from "../text/rounded.js"
import type { Score } from "./summary.js"

export class Scorer {
    private readonly errors = new ErrorSummary()
    private readonly carried = new ErrorSummary()
    private anchors = 0

    add(fix: TagFix, truth: Truth): void {
        const errors = fix.anchors > 0 ? this.errors : this.carried
        errors.add(fix, truth)
        this.anchors += fix.anchors
    }

    score(seconds: number): Score {
        const fixes = this.errors.count
        const carried = this.carried.error2d()
        return {
            fixes,
            fixesPerSecond: rounded(fixes / seconds, 3),
            error2d: this.errors.error2d() ?? { p50: null, p95: null },
            error3d: this.errors.error3d() ?? { p50: null, p95: null },
            anchorsPerFix: fixes ? rounded(this.anchors / fixes, 2) : null,
            ...(carried && { carried: { fixes: this.carried.count, error2d: carried } }),
        }
    }
}

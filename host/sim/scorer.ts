// Holds fixes against the truth.
import { ErrorSummary } from "../report/errors.js"
import type { TagFix } from "../server/types.js"
import type { Point, Site } from "../site/site.js"
import { levelAt } from "../site/storeys.js"
import { rounded } from "../text/rounded.js"
import type { Score } from "./summary.js"

export class Scorer {
    private readonly errors = new ErrorSummary()
    private readonly carried = new ErrorSummary()
    private anchors = 0
    private onRightStorey = 0
    /** The names of the storeys, the lowest first. */
    private readonly names: string[]
    lastStorey: string | null = null

    constructor(private readonly site: Pick<Site, "storeys"> = {}) {
        this.names = (site.storeys ?? []).toSorted((a, b) => a.z - b.z).map(({ name }) => name)
    }

    add(fix: TagFix, truth: Point): void {
        const errors = fix.anchors > 0 ? this.errors : this.carried
        errors.add(fix, truth)
        this.anchors += fix.anchors
        if (fix.storey === undefined) return
        this.lastStorey = fix.storey
        if (fix.anchors > 0 && fix.storey === this.names[levelAt(this.site, truth[2])]) this.onRightStorey++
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
            ...(this.names.length > 0 && {
                rightStorey: fixes ? rounded(this.onRightStorey / fixes, 4) : null,
            }),
            ...(carried && { carried: { fixes: this.carried.count, error2d: carried } }),
        }
    }
}

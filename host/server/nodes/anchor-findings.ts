// What the engine's watch suspects of the anchors, as problems and as warnings.
import type { AnchorId } from "../../location/types.js"
import type { AnchorWatch } from "../../location/watch/anchor-watch.js"
import { describeSuspicion, type Suspicion } from "../../location/watch/suspicion.js"
import { modeOf } from "../../site/modes/modes.js"
import type { Site } from "../../site/site.js"
import type { NodeProblem, ProblemCode } from "../types.js"
import { idAndName, problem } from "./wording.js"

/** A finding that returns sooner than this is the same one, near the edge of what the watch can see. */
const EPISODE_GAP_S = 60

const CODES: Record<Suspicion["kind"], ProblemCode> = {
    stuck: "stuck-anchor",
    off: "moved-or-delayed",
    swapped: "swapped-anchors",
    unclear: "layout-mismatch",
}

/** A stretch of time in which an anchor, or the site as a whole, is under suspicion. */
interface Episode {
    startS: number
    lastS: number
}
const WHOLE_SITE = "site"

const keyOf = ({ kind, anchors }: Suspicion): string => `${kind} ${anchors.map(String).sort().join()}`

export class AnchorFindings {
    private readonly episodes = new Map<AnchorId, Episode>()
    /** When each finding that is clear was last seen. */
    private readonly seenS = new Map<string, number>()

    constructor(
        private site: Site,
        private watch: AnchorWatch,
    ) {}

    /** With another watch, whatever it finds is news. */
    changeSite(site: Site, watch: AnchorWatch): void {
        if (watch !== this.watch) {
            this.episodes.clear()
            this.seenS.clear()
        }
        this.site = site
        this.watch = watch
    }

    /** The present findings that name this node. */
    problemsOf(id: number): NodeProblem[] {
        return this.describe(this.watch.suspicions().filter(({ anchors }) => anchors.includes(id)))
    }

    /** The present findings that name no anchor. */
    siteProblems(): NodeProblem[] {
        return this.describe(this.watch.suspicions().filter(({ anchors }) => !anchors.length))
    }

    /** The findings to warn of now. Call it about once a second. */
    begun(nowS: number): NodeProblem[] {
        const present = this.watch.suspicions()
        const begun = present.filter(each => this.isNews(each, nowS - EPISODE_GAP_S))
        for (const suspicion of present) this.note(suspicion, nowS)
        return this.describe(begun)
    }

    /** The findings of the whole run, even of one too short for a warning. */
    all(): NodeProblem[] {
        return this.describe(this.watch.summary())
    }

    /** Those of `all` that `begun` has not given. */
    untold(): NodeProblem[] {
        return this.describe(this.watch.summary().filter(each => this.isNews(each, -Infinity)))
    }

    /**
     * Whether it says more than the episodes that have lasted beyond `sinceS`. Sizes and candidates keep changing, and
     * are no news. It is news when a finding first names anchors, and when it first says what is wrong with them.
     */
    private isNews(suspicion: Suspicion, sinceS: number): boolean {
        const { kind, anchors } = suspicion
        const running = (anchors.length ? anchors : [WHOLE_SITE])
            .flatMap(id => this.episodes.get(id) ?? [])
            .filter(({ lastS }) => lastS > sinceS)
        if (!running.length) return true
        if (kind === "unclear") return false
        const seenS = this.seenS.get(keyOf(suspicion))
        return seenS === undefined || running.every(({ startS }) => seenS < Math.min(startS, sinceS))
    }

    private note(suspicion: Suspicion, nowS: number): void {
        if (suspicion.kind !== "unclear") this.seenS.set(keyOf(suspicion), nowS)
        for (const id of [...suspicion.anchors, WHOLE_SITE]) {
            const episode = this.episodes.get(id)
            const goesOn = episode && episode.lastS > nowS - EPISODE_GAP_S
            this.episodes.set(id, { startS: goesOn ? episode.startS : nowS, lastS: nowS })
        }
    }

    private describe(suspicions: readonly Suspicion[]): NodeProblem[] {
        return suspicions.map(suspicion => {
            const { message, remedy } = describeSuspicion(suspicion, id => this.nameOf(id))
            return problem(CODES[suspicion.kind], message, this.remedyOf(suspicion, remedy))
        })
    }

    private nameOf(id: AnchorId): string {
        return idAndName(Number(id), this.site.anchors.find(anchor => anchor.id === id)?.name)
    }

    /** The engine's advice is for anyone's logs. Here the boards are at hand. */
    private remedyOf({ kind }: Suspicion, general: string): string {
        if (kind === "stuck") return "Switch it off and on again, and test its ranging with uwb hil."
        const tools = kind === "swapped" ? "" : ", and uwb calibrate measures the antenna delays"
        // Each anchor's clock is set by its distance from the sync node, so an error there looks like the anchors'.
        const sync =
            modeOf(this.site).reportsSyncs && kind !== "swapped" ? " Check the sync node's position too." : ""
        return `${general}${sync} uwb survey checks the positions${tools}.`
    }
}

// Changes the boards of a site while it is served: as `uwb apply` asks, and by itself for nodes that missed a change.
import { z } from "zod"
import { CatchUp } from "../commissioning/apply/catch-up.js"
import { Stopped } from "../commissioning/apply/courier.js"
import { ledgerOf, runJob } from "../commissioning/apply/job.js"
import type { Ledger } from "../commissioning/ledger.js"
import { InputError, messageOf } from "../errors.js"
import type { Rig } from "../rig/rig.js"
import type { Log } from "../server/outputs/log.js"
import { parseSite } from "../site/load.js"
import { requireLocatable } from "../site/site.js"
import type { ControlHandler } from "./control/listener.js"
import type { SiteFollower } from "./site-follower.js"

const requestSchema = z.object({
    site: z.unknown(),
    sitePath: z.string(),
    dryRun: z.boolean().optional(),
    tune: z.boolean().optional(),
})

export class Changer {
    private readonly catchUp: CatchUp
    /** That of the file which was last applied. */
    private ledger: Ledger
    /** The radio serves one at a time. It never fails. */
    private work: Promise<unknown> = Promise.resolve()
    private waiting = 0
    private toldFault: string | undefined

    constructor(
        private readonly rig: Rig,
        private readonly follower: Pick<SiteFollower, "takeWhole">,
        sitePath: string,
        private readonly log: Log,
    ) {
        this.catchUp = new CatchUp(rig, log.note)
        this.ledger = ledgerOf(sitePath, log.warn)
    }

    readonly handle: ControlHandler = async (given, tell) => {
        const { rig, follower, log } = this
        const { data } = requestSchema.safeParse(given)
        if (!data)
            throw new InputError("this uwb serve takes no such request. Stop it, and run the command again.")
        const request = { ...data, site: parseSite(data.site, data.sitePath) }
        requireLocatable(request.site, request.sitePath)
        const ledger = ledgerOf(request.sitePath, warning => tell({ warning }))
        const takeSite = follower.takeWhole.bind(follower)
        const result = await this.inTurn(() =>
            runJob(request, { rig, siteKey: rig.siteKey!, ledger, takeSite, tell }),
        )
        if (request.dryRun) return result
        this.ledger = ledger
        const { length } = result.nodes.filter(({ status }) => status === "applied")
        if (length) log.note(`uwb apply gave ${length} of ${result.nodes.length} nodes new settings.`)
        return result
    }

    /** Cheap enough for every tick. */
    check(): void {
        const { rig, catchUp } = this
        const { siteKey } = rig
        if (this.waiting || rig.emulated || rig.site.version === 1 || !siteKey || rig.nowS < catchUp.dueS)
            return
        this.inTurn(() => catchUp.step(siteKey, this.ledger)).catch((error: unknown) => {
            if (error instanceof Stopped || messageOf(error) === this.toldFault) return
            this.toldFault = messageOf(error)
            this.log.warn(this.toldFault)
        })
    }

    private inTurn<T>(task: () => Promise<T>): Promise<T> {
        this.waiting++
        const done = this.work.then(task).finally(() => this.waiting--)
        this.work = done.catch(() => {})
        return done
    }
}

// `uwb apply` where no server runs: it opens the links itself.
import { RealRig } from "../../rig/real.js"
import type { GatewayChoice, ListenAddress } from "../../rig/rig.js"
import { nodesOf, uplinkOf } from "../../site/site.js"
import { type ApplyProgress, type ApplyRequest, type ApplyResult, ledgerOf, runJob } from "./job.js"

/** Opening a port may reset its board, and a node that has long had no server tries only every 4 s. */
const HELLO_WAIT_S = 6
/** Boards on cables answer within this of each other. */
const SCATTER_S = 1

export interface OwnRigOptions extends GatewayChoice {
    siteKey: string
    ports?: string[]
    listen?: ListenAddress
    tell(progress: ApplyProgress): void
}

export async function runJobOnOwnRig(request: ApplyRequest, options: OwnRigOptions): Promise<ApplyResult> {
    const { site, sitePath } = request
    const { siteKey, tell } = options
    const rig = new RealRig(site, sitePath, options)
    const { server } = rig
    // What is wrong with a node is about to be mended, or will be in its status. Trouble on a link is news.
    server.on("linkWarning", warning => tell({ warning }))
    const heard = new Set<number>()
    let heardS = Infinity
    server.on("hello", ({ node, relayed }) => {
        if (relayed) return
        if (!heard.has(node)) heardS = rig.nowS
        heard.add(node)
    })
    const onWifi = nodesOf(site).filter(node => uplinkOf(site, node) === "wifi")
    const areAllIn = (): boolean =>
        nodesOf(site).every(({ id }) => heard.has(id)) ||
        (onWifi.every(({ id }) => heard.has(id)) && rig.nowS > heardS + SCATTER_S)
    try {
        tell({ fraction: 0, doing: "opening the links" })
        await rig.start(0)
        await rig.run(HELLO_WAIT_S, areAllIn)
        const ledger = ledgerOf(sitePath, warning => tell({ warning }))
        const takeSite: typeof rig.changeSite = (taken, schedule) => {
            rig.changeSite(taken, schedule)
            rig.listenOnSitePort()
        }
        return await runJob(request, { rig, siteKey, ledger, takeSite, tell })
    } finally {
        await rig.close()
    }
}

// For a running server: looks for the nodes that missed the last change, and gives it to them when they turn up.
import type { Rig } from "../../rig/rig.js"
import { titleOf } from "../../server/nodes/wording.js"
import { type AirSetting, contentDigest } from "../../site/change.js"
import { boardFor, type KnownBoard } from "../../site/inventory.js"
import { linkedAnchors, nodesOf } from "../../site/site.js"
import type { Ledger } from "../ledger.js"
import { ASKING_LINKS, Canvass } from "./canvass.js"
import { HOLD_MS } from "./courier.js"
import { airOfContent, deliver, holds, MAX_DELIVERIES } from "./delivery.js"
import { lacksKey } from "./messages.js"
import { serialNumber } from "./numbering.js"

/** A search by air takes one anchor from its work for 0.15 to 0.3 s, so it grows rarer for a node that stays away. */
const PACE = { quickS: 2, quickSearches: 150, slowS: 10 }

type Debt = NonNullable<KnownBoard["owed"]>

export class CatchUp {
    /** When `step` should next be called. */
    dueS = 0
    private canvass: Canvass | undefined
    private debtsAsText = ""
    private readonly deliveries = new Map<number, number>()
    private searches = 0

    constructor(
        private readonly rig: Rig,
        private readonly note: (message: string) => void,
    ) {}

    /** One look for the nodes that the ledger owes a change, with all that follows from finding one. */
    async step(siteKey: string, ledger: Ledger): Promise<void> {
        try {
            await this.look(siteKey, ledger)
        } finally {
            const isQuick = this.searches < PACE.quickSearches && !(this.searches && this.costsFixes)
            this.dueS = this.rig.nowS + (isQuick ? PACE.quickS : PACE.slowS)
        }
    }

    /** Where no anchor has a link, a search takes a tag from its work. */
    private get costsFixes(): boolean {
        return !linkedAnchors(this.rig.site).length
    }

    private async look(siteKey: string, ledger: Ledger): Promise<void> {
        const { rig } = this
        const { boards, airSettings } = ledger.read()
        const ids = nodesOf(rig.site).map(({ id }) => id)
        const debts = new Map(
            boards.flatMap(({ node, owed }) => (owed && ids.includes(node) ? [[node, owed]] : [])),
        )
        if (JSON.stringify([...debts]) !== this.debtsAsText) {
            this.debtsAsText = JSON.stringify([...debts])
            this.canvass = new Canvass(rig, rig.site, siteKey)
            this.deliveries.clear()
            this.searches = 0
        }
        const canvass = this.canvass!
        const sought = [...debts.keys()].filter(id => (this.deliveries.get(id) ?? 0) < MAX_DELIVERIES)
        if (!sought.length) return

        for (const id of sought) canvass.contacts.delete(id)
        const isFound = (id: number): boolean => canvass.contacts.has(id)
        await canvass.askStatus(
            ids.filter(id => !isFound(id)),
            () => [],
            ASKING_LINKS,
        )
        if (!sought.some(isFound)) {
            const { failures } = canvass
            const airs = (id: number): AirSetting[] => [
                ...new Set([airOfContent(Buffer.from(debts.get(id)!.content, "hex")), ...airSettings]),
            ]
            const until = (): boolean => canvass.failures > failures || sought.some(isFound)
            this.searches++
            await canvass.askStatus(
                sought,
                airs,
                { leastS: 0, failures: Infinity, quietS: Infinity, until },
                HOLD_MS,
            )
        }
        for (const id of sought.filter(isFound)) await this.settle(id, debts.get(id)!, ledger)
    }

    private async settle(id: number, { content: hex, plan, change }: Debt, ledger: Ledger): Promise<void> {
        const { rig, deliveries } = this
        const canvass = this.canvass!
        const { courier, routes, contacts } = canvass
        const content = Buffer.from(hex, "hex")
        const { answer, route } = contacts.get(id)!
        deliveries.set(id, (deliveries.get(id) ?? 0) + 1)
        // A change that the site never took, or that a later one has replaced, is for `uwb apply` to sort out.
        await canvass.askStatus(
            routes.gateways.map(stop => stop.id),
            () => [],
            ASKING_LINKS,
        )
        const latest = Math.max(...[...contacts.values()].map(contact => contact.answer.change))
        if (lacksKey(answer) || latest !== change) return

        if (!holds(answer, content, change)) {
            // Long frames do not get through a working site.
            if (route.length > 1) await courier.hold(routes.gateways, routes.hops)
            const serial = serialNumber([answer.serial], rig.epochMs / 1000 + rig.nowS)
            await deliver(canvass, { contents: new Map([[id, content]]), change, serial })
            await courier.release(routes.gateways, routes.hops)
            if (!holds(contacts.get(id)!.answer, content, change)) return
            this.note(
                `${titleOf(rig.server.node(id)?.role, id)} had missed a change, and has its new settings now.`,
            )
        }
        ledger.update(inventory => {
            const holding = { digest: contentDigest(content), plan, change }
            Object.assign(boardFor(inventory, id), { holds: holding, owed: undefined })
        })
    }
}

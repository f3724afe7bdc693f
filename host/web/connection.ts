// Keeps the page connected: the stream brings fixes, and asking for the nodes every second both brings
// their health and notices a server that vanished without closing anything. The ranges are asked for too.
import type {
    FixMessage,
    NodesAnswer,
    ReplayOrder,
    ReplayState,
    SiteAnswer,
    SiteNodeView,
    TagsAnswer,
    TagView,
} from "../server/outputs/api.js"
import type { LinksAnswer } from "../server/outputs/ranges-api.js"
import { Client, WrongToken } from "./client.js"
import { askForToken, savedToken } from "./login.js"

const POLL_MS = 1000
/** For the selected node's ranges or links. */
const SELECTED_POLL_MS = 200
const RETRY_MS = 1000

export interface Listener {
    /** On every connection, as the server may have come back with another site, and when it takes up a changed one. */
    site(site: SiteAnswer, isRevised: boolean): void
    fix(fix: FixMessage, ageS: number): void
    /** Some or all of the tags, with their ranges. `isFirst` if the stream has not been bringing their fixes. */
    tags(tags: readonly TagView[], isFirst: boolean): void
    links(anchor: number, links: LinksAnswer): void
    nodes(answer: NodesAnswer): void
    /** After a jump, all that was heard before is out of date. */
    replay(state: ReplayState, hasJumped: boolean): void
    connected(live: boolean): void
    selected(): SiteNodeView | undefined
}

const sleep = (ms: number): Promise<void> => new Promise(resolve => setTimeout(resolve, ms))

export class Connection {
    private client = new Client(savedToken())
    private stream: WebSocket | undefined
    /** Those of the replay so far. An answer that was asked for before one is dropped. */
    private jumps: number | undefined
    /** Ends the wait for the next poll. */
    private wake = (): void => {}

    constructor(private readonly listener: Listener) {}

    async stayConnected(): Promise<never> {
        for (;;) {
            const error: unknown = await this.follow().catch(error => error)
            this.listener.connected(false)
            if (error instanceof WrongToken) this.client = new Client(await askForToken(this.client.hasToken))
            else await sleep(RETRY_MS)
        }
    }

    /** If it fails, the next connection asks again. */
    floorPlan(storey: string | undefined): Promise<Blob | undefined> {
        return this.client.floorPlan(storey).catch(() => void this.stream?.close())
    }

    /** The outcome comes on the stream, in order with the fixes. */
    async order(order: ReplayOrder): Promise<void> {
        await this.client.post("replay", order).catch(() => this.stream?.close())
    }

    /** Returns or throws when the connection is lost. */
    private async follow(): Promise<void> {
        const { client, listener } = this
        let site = await client.get<SiteAnswer>("site")
        listener.site(site, false)
        const stream = (this.stream = client.openStream(site.replay ? "fixes,replay" : "fixes"))
        const isOpen = (): boolean => stream.readyState === WebSocket.OPEN
        try {
            this.jumps = undefined
            stream.onmessage = ({ data }) => this.take(JSON.parse(data))
            await new Promise(resolve => (stream.onopen = stream.onclose = resolve))
            stream.onclose = () => this.wake()
            if (site.replay) {
                const state = await client.get<ReplayState>("replay")
                if (this.jumps === undefined) this.take(state)
            }
            if (isOpen()) listener.connected(true)
            this.followSelected(isOpen).catch(() => stream.close())
            // If the stream was refused, the page still shows what one poll brings.
            for (let isFirst = true; isFirst || isOpen(); isFirst = false) {
                const jumps: number | undefined = this.jumps
                const woken = new Promise<void>(resolve => (this.wake = resolve))
                const [nodes, { tags }] = await Promise.all([
                    client.get<NodesAnswer>("nodes"),
                    client.get<TagsAnswer>("tags"),
                ])
                if (nodes.siteRevision !== site.revision) {
                    site = await client.get<SiteAnswer>("site")
                    listener.site(site, true)
                }
                if (jumps !== this.jumps) continue
                listener.tags(tags, isFirst)
                listener.nodes(nodes)
                await Promise.race([sleep(POLL_MS), woken])
            }
        } finally {
            stream.onmessage = null
            stream.close()
        }
    }

    private async followSelected(isOpen: () => boolean): Promise<void> {
        const { client, listener } = this
        for (; isOpen(); await sleep(SELECTED_POLL_MS)) {
            const [node, jumps] = [listener.selected(), this.jumps]
            if (!node || document.hidden) continue
            if (node.role === "tag") {
                const { tags } = await client.get<TagsAnswer>(`tags?tag=${node.id}`)
                if (jumps === this.jumps) listener.tags(tags, false)
            } else {
                const links = await client.get<LinksAnswer>(`links?anchor=${node.id}`)
                if (jumps === this.jumps) listener.links(node.id, links)
            }
        }
    }

    private take(message: FixMessage | ReplayState): void {
        if (!("event" in message)) return this.listener.fix(message, 0)
        const hasJumped = message.jumps !== this.jumps
        this.jumps = message.jumps
        this.listener.replay(message, hasJumped)
        if (hasJumped) this.wake()
    }
}

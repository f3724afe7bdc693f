// Keeps the page connected: the stream brings fixes, and asking for the nodes every second both brings
// their health and notices a server that vanished without closing anything.
import type { FixMessage, NodesAnswer, SiteAnswer, TagsAnswer } from "../server/outputs/api.js"
import { askForToken, savedToken } from "./login.js"

const POLL_MS = 1000
const RETRY_MS = 1000
const ANSWER_TIMEOUT_MS = 5000

/** Gives a storey's picture, or without a name the site's. Undefined if there is none, or the connection is lost. */
export type LoadFloorPlan = (storey: string | undefined) => Promise<Blob | undefined>

export interface Listener {
    /** On every connection, as the server may have come back with another site, and when it takes up a changed one. */
    site(site: SiteAnswer, isRevised: boolean): void
    /** After each `site`: how to get its pictures. */
    floorPlans(load: LoadFloorPlan): void
    fix(fix: FixMessage, ageS: number): void
    nodes(answer: NodesAnswer): void
    connected(live: boolean): void
}

class WrongToken extends Error {}
class NotFound extends Error {}

const sleep = (ms: number): Promise<void> => new Promise(resolve => setTimeout(resolve, ms))

async function get(route: string, token: string, signal?: AbortSignal): Promise<Response> {
    const response = await fetch(`api/${route}`, {
        headers: token ? { Authorization: `Bearer ${token}` } : {},
        signal,
    })
    if (response.status === 401) throw new WrongToken()
    if (response.status === 404) throw new NotFound()
    if (!response.ok) throw new Error(response.statusText)
    return response
}

async function getJson<T>(route: string, token: string): Promise<T> {
    return (await get(route, token, AbortSignal.timeout(ANSWER_TIMEOUT_MS))).json()
}

function openStream(token: string): WebSocket {
    const url = new URL("api/stream", location.href)
    url.protocol = url.protocol.replace("http", "ws")
    if (token) url.searchParams.set("token", token)
    return new WebSocket(url)
}

async function getFloorPlan(storey: string | undefined, token: string): Promise<Blob | undefined> {
    const query = storey === undefined ? "" : `?${new URLSearchParams({ storey })}`
    try {
        return await (await get(`floor-plan${query}`, token)).blob()
    } catch (error) {
        if (error instanceof NotFound) return undefined
        throw error
    }
}

/** Returns or throws when the connection is lost. */
async function follow(token: string, listener: Listener): Promise<void> {
    let site = await getJson<SiteAnswer>("site", token)
    listener.site(site, false)
    for (const { fix, ageS } of (await getJson<TagsAnswer>("tags", token)).tags)
        if (fix) listener.fix(fix, ageS ?? 0)

    const stream = openStream(token)
    const closed = new Promise(resolve => (stream.onclose = resolve))
    stream.onopen = () => listener.connected(true)
    stream.onmessage = event => listener.fix(JSON.parse(event.data), 0)
    // A large picture must not keep the tags waiting. If it fails, the next connection asks again.
    const loadFloorPlan: LoadFloorPlan = storey =>
        getFloorPlan(storey, token).catch(() => void stream.close())
    listener.floorPlans(loadFloorPlan)
    try {
        while (stream.readyState <= WebSocket.OPEN) {
            const nodes = await getJson<NodesAnswer>("nodes", token)
            if (nodes.siteRevision !== site.revision) {
                site = await getJson<SiteAnswer>("site", token)
                listener.site(site, true)
                listener.floorPlans(loadFloorPlan)
            }
            listener.nodes(nodes)
            await Promise.race([sleep(POLL_MS), closed])
        }
    } finally {
        stream.close()
    }
}

export async function stayConnected(listener: Listener): Promise<never> {
    for (let token = savedToken(); ;) {
        const error: unknown = await follow(token, listener).catch(error => error)
        listener.connected(false)
        if (error instanceof WrongToken) token = await askForToken(token !== "")
        else await sleep(RETRY_MS)
    }
}

// The page's requests to the server's API, each with the token.

const ANSWER_TIMEOUT_MS = 5000

export class WrongToken extends Error {}
class NotFound extends Error {}

export class Client {
    constructor(private readonly token: string) {}

    get hasToken(): boolean {
        return this.token !== ""
    }

    async get<T>(route: string): Promise<T> {
        return (await this.request(route, { signal: AbortSignal.timeout(ANSWER_TIMEOUT_MS) })).json()
    }

    async post(route: string, value: unknown): Promise<void> {
        await (await this.request(route, { method: "POST", body: JSON.stringify(value) })).text()
    }

    /** A storey's picture, or without a name the site's. Undefined if there is none. */
    async floorPlan(storey: string | undefined): Promise<Blob | undefined> {
        const query = storey === undefined ? "" : `?${new URLSearchParams({ storey })}`
        try {
            return await (await this.request(`floor-plan${query}`)).blob()
        } catch (error) {
            if (error instanceof NotFound) return undefined
            throw error
        }
    }

    openStream(messages: string): WebSocket {
        const url = new URL(`api/stream?messages=${messages}`, location.href)
        url.protocol = url.protocol.replace("http", "ws")
        if (this.hasToken) url.searchParams.set("token", this.token)
        return new WebSocket(url)
    }

    private async request(route: string, options: RequestInit = {}): Promise<Response> {
        const headers: HeadersInit = this.hasToken ? { Authorization: `Bearer ${this.token}` } : {}
        const response = await fetch(`api/${route}`, { headers, ...options })
        if (response.status === 401) throw new WrongToken()
        if (response.status === 404) throw new NotFound()
        if (!response.ok) throw new Error(response.statusText)
        return response
    }
}

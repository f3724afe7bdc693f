import { spawnSync } from "node:child_process"
import { describe, expect, test } from "vitest"
import { Access } from "../../../../host/server/outputs/access.js"
import { findProgram, lacksProgram } from "../../../support/environment.js"
import { ask, openOutputs, openStream, ROOM, TOKEN } from "../../../support/serving.js"

describe("/metrics", () => {
    const name = 'a"} 1\nevil{b="\\'
    const site = {
        ...ROOM,
        name,
        tags: [{ id: 201, name, height: 1 }],
        zones: [
            {
                name,
                polygon: [
                    [0, 0],
                    [4, 0],
                    [0, 4],
                ],
            },
        ],
    }
    async function scrape() {
        const { url, fix } = await openOutputs({ site, http: { token: TOKEN } })
        fix(201)
        fix(201)
        expect((await ask(url, "/metrics")).status).toBe(401)
        return ask(url, "/metrics", { headers: { Authorization: `Bearer ${TOKEN}` } })
    }

    test("has the figures, with names as text and without what is not known", async () => {
        const { headers, body } = await scrape()
        expect(headers["content-type"]).toMatch(/^text\/plain; version=0\.0\.4/)
        const text = String.raw`a\"} 1\nevil{b=\"\\`
        expect(String(body).split("\n")).toEqual(
            expect.arrayContaining([
                "# TYPE uwb_fixes_total counter",
                "uwb_fixes_total 2",
                'uwb_node_online{node="1",name="",role="anchor"} 0',
                `uwb_node_restarts_total{node="201",name="${text}",role="tag"} 0`,
                `uwb_zone_tags{zone="${text}"} 1`,
            ]),
        )
        expect(String(body)).not.toMatch(/^evil|battery|NaN|null/m)
    })

    test.skipIf(lacksProgram("promtool"))("passes Prometheus's own check", async () => {
        const input = (await scrape()).body
        const { status, stderr } = spawnSync(findProgram("promtool"), ["check", "metrics"], { input })
        expect([status, String(stderr)]).toEqual([0, ""])
    })
})

describe("--allow-origin", () => {
    const [allowed, other] = ["https://app.example", "https://app.example.org"]
    const http = { token: TOKEN, allowedOrigins: ["http://localhost:3000", "HTTPS://App.example:443/"] }

    test("lets that origin in, with the token, and no other", async () => {
        const { url } = await openOutputs({ http })
        const answer = async (Origin, method, token = TOKEN) => {
            const { status, headers } = await ask(url, "/api/tags", {
                method,
                headers: { Origin, ...(method === "GET" && { Authorization: `Bearer ${token}` }) },
            })
            return [status, headers["access-control-allow-origin"]]
        }
        expect(await answer(allowed, "OPTIONS")).toEqual([204, allowed])
        expect(await answer(allowed, "GET")).toEqual([200, allowed])
        expect(await answer(allowed, "GET", "wrong")).toEqual([401, allowed])
        for (const origin of [other, "http://app.example", "null"])
            for (const method of ["OPTIONS", "GET"])
                expect(await answer(origin, method)).toEqual([403, undefined])

        const query = `?token=${encodeURIComponent(TOKEN)}`
        await openStream(url, query, { origin: allowed })
        await expect(openStream(url, query, { origin: other })).rejects.toThrow("403")
    })

    test.each([
        "*",
        "null",
        "app.example",
        "localhost:3000",
        "https://*.example",
        `${allowed}/map`,
        "file:///x",
    ])("refuses %s", origin =>
        expect(() => new Access({ host: "127.0.0.1", allowedOrigins: [origin] })).toThrow(/is no origin/),
    )
})

test("an offer of HTTP/2 is ignored, and the guards still hold", async () => {
    const { url } = await openOutputs()
    const headers = { Connection: "Upgrade, HTTP2-Settings", Upgrade: "h2c", "HTTP2-Settings": "AAMAAABk" }
    expect((await ask(url, "/api/site", { headers })).json().name).toBe("Room")
    expect((await ask(url, "/", { headers })).status).toBe(200)
    expect((await ask(url, "/api/stream", { headers })).status).toBe(426)
    expect(
        (await ask(url, "/api/site", { headers: { ...headers, Origin: "http://x.example" } })).status,
    ).toBe(403)
})

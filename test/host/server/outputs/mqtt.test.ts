import { once } from "node:events"
import mqtt from "mqtt"
import { describe, expect, onTestFinished, test } from "vitest"
import { WebSocketServer } from "ws"
import { InputError } from "../../../../host/errors.js"
import { defaultTopic } from "../../../../host/server/mqtt/topics.js"
import { MAX_QUEUED_FIXES, MqttOutput } from "../../../../host/server/outputs/mqtt.js"
import { PASSWORD, startBroker, startRelay } from "../../../support/broker.js"
import { lacksProgram } from "../../../support/environment.js"
import { hearBlink, statusNumber } from "../../../support/power.js"
import {
    ask,
    collectingLog,
    eventually,
    openOutputs,
    ROOM,
    stageSuspicions,
} from "../../../support/serving.js"

async function subscribe(url) {
    const client = await mqtt.connectAsync(url, { reconnectPeriod: 0 })
    onTestFinished(() => client.endAsync(true))
    const messages = []
    client.on("error", () => {})
    client.on("message", (topic, payload, { retain }) =>
        messages.push({ topic, retain, ...(payload.length ? JSON.parse(payload) : { empty: true }) }),
    )
    await client.subscribeAsync("uwb/#")
    return topic => messages.filter(message => message.topic === `uwb/room/${topic}`)
}

const publishTo = (url, more = {}) => openOutputs({ mqtt: { url, topic: "uwb/room", ...more } })

describe.skipIf(lacksProgram("mosquitto"))("with mosquitto", () => {
    test("each tag has a topic, status is retained, and a clean stop says offline", async () => {
        const broker = await startBroker()
        const on = await subscribe(broker.url)
        const { fix, close } = await publishTo(broker.url)
        fix(201, { x: 3 })
        fix(202, { x: 4 })
        await eventually(() => expect(on("nodes/202")).not.toEqual([]))
        expect(on("status")[0].online).toBe(true)
        expect([on("tags/201"), on("tags/202")]).toMatchObject([[{ version: 1, x: 3 }], [{ tag: 202, x: 4 }]])
        await close()

        const late = await subscribe(broker.url)
        await eventually(() => {
            expect(late("status")).toMatchObject([{ retain: true, online: false, droppedFixes: 0 }])
            expect(late("nodes/201")).toMatchObject([
                { retain: true, version: 1, name: "Rover", role: "tag" },
            ])
        })
        expect(late("tags/201")).toEqual([])
    })

    test("a zone's events have a topic of their own, whatever its name", async () => {
        const broker = await startBroker()
        const on = await subscribe(broker.url)
        const zone = "In/out #2+\u0000 50% Küche"
        const site = {
            ...ROOM,
            zones: [
                {
                    name: zone,
                    polygon: [
                        [0, 0],
                        [4, 0],
                        [0, 4],
                    ],
                },
            ],
        }
        const { server, fix } = await openOutputs({ site, mqtt: { url: broker.url, topic: "uwb/room" } })
        fix(201)
        server.tick(10)
        await eventually(() =>
            expect(on("zones/In%2Fout %232%2B%00 50%25 Küche")).toMatchObject([
                { event: "enter", zone, tag: 201, retain: false },
                { event: "leave", zone, reason: "lost", timeS: 5 },
            ]),
        )
        await eventually(() => expect(on("tags/201")).toMatchObject([{ x: 1, zones: [zone] }]))
    })

    test("the retained topics follow a changed site, under the same prefix", async () => {
        const broker = await startBroker()
        const on = await subscribe(broker.url)
        const { change, log } = await publishTo(broker.url, { isNamedBySite: true })
        await eventually(() => expect(on("nodes/202")).not.toEqual([]))
        change({ ...ROOM, name: "Hall", tags: [{ id: 201, name: "Forklift" }, { id: 203 }] })
        await eventually(() => expect(on("nodes/202").at(-1).empty).toBe(true))
        await eventually(() => expect(on("nodes/203")).not.toEqual([]))

        const late = await subscribe(broker.url)
        await eventually(() => {
            expect(late("nodes/201")).toMatchObject([{ retain: true, name: "Forklift" }])
            expect(late("nodes/203")).toMatchObject([{ retain: true }])
        })
        expect(late("nodes/202")).toEqual([])
        expect(log.lines.at(-1)).toMatch(/stay under uwb\/room\/ .* uwb\/hall\/ at the next start/)
    })

    test("a low battery goes out with the tag's health", async () => {
        const broker = await startBroker()
        const on = await subscribe(broker.url)
        const { server } = await publishTo(broker.url)
        hearBlink(server, statusNumber({ volts: 3.3 }))
        await eventually(() =>
            expect(on("nodes/201").at(-1)).toMatchObject({
                batteryV: 3.3,
                problems: [{ code: "low-battery" }],
            }),
        )
    })

    test("a finding comes with each anchor that it names, or else in the status", async () => {
        const broker = await startBroker()
        const on = await subscribe(broker.url)
        const suspect = stageSuspicions()
        await publishTo(broker.url)
        const codes = () =>
            ["status", "nodes/1", "nodes/2"].map(topic =>
                on(topic)
                    .at(-1)
                    ?.problems.map(({ code }) => code),
            )
        suspect({ kind: "unclear", anchors: [], candidates: [] })
        await eventually(() => expect(codes()).toEqual([["layout-mismatch"], [], []]))
        suspect({ kind: "swapped", anchors: [1, 2] })
        await eventually(() => expect(codes()).toEqual([[], ["swapped-anchors"], ["swapped-anchors"]]))
    })

    test("the will tells of a lost server, and a broker restart loses only the oldest fixes, counted", async () => {
        const broker = await startBroker()
        const relay = await startRelay(broker.port)
        const before = await subscribe(broker.url)
        const { url, fix, log } = await publishTo(relay.url)
        await eventually(() => expect(before("nodes/1")).not.toEqual([]))
        relay.open = false
        relay.cut()
        await eventually(() => expect(before("status").at(-1)).toMatchObject({ online: false }))

        await broker.kill()
        await eventually(() => expect(log.lines.at(-1)).toContain("No connection"))
        expect((await ask(url, "/api/nodes")).json().problems).toMatchObject([{ code: "mqtt-unreachable" }])
        for (let i = 0; i < MAX_QUEUED_FIXES + 7; i++) fix(201, { timeS: i })
        await broker.start()
        const after = await subscribe(broker.url)
        relay.open = true

        await eventually(() => expect(after("tags/201")).toHaveLength(MAX_QUEUED_FIXES))
        expect(after("tags/201").every((fix, i) => fix.timeS === i + 7)).toBe(true)
        expect(after("status").at(-1)).toMatchObject({ online: true, droppedFixes: 7 })
        await eventually(() => expect(after("nodes/1")).not.toEqual([]))
        expect((await ask(url, "/api/nodes")).json().problems).toEqual([])
    })

    test("fixes that were under way when the connection broke are sent again", async () => {
        const broker = await startBroker()
        const relay = await startRelay(broker.port)
        const on = await subscribe(broker.url)
        const { fix } = await publishTo(relay.url)
        await eventually(() => expect(on("status")).not.toEqual([]))
        relay.cut()
        for (let i = 0; i < 1000; i++) fix(201, { timeS: i })
        await eventually(() => expect(new Set(on("tags/201").map(fix => fix.timeS)).size).toBe(1000))
    })

    test("credentials come from the URL or beside it, and are never told", async () => {
        const { url: bare } = await startBroker({ withPassword: true })
        const withUser = password => bare.replace("//", `//lab:${encodeURIComponent(password)}@`)
        for (const [url, beside, outcome] of [
            [withUser(PASSWORD), {}, "publishing"],
            [bare, { username: "lab", password: PASSWORD }, "publishing"],
            [withUser("s3cret-but-wrong"), {}, "refuses the user or the password"],
        ]) {
            const served = await publishTo(url, beside)
            await eventually(() => expect(served.log.lines.join()).toContain(outcome))
            const { body } = await ask(served.url, "/api/nodes")
            await served.close()
            expect(`${served.log.lines}${body}`).not.toContain("s3cret")
        }
    })
})

test("a WebSocket broker is reached at an IPv6 address", async ({ skip }) => {
    const server = new WebSocketServer({ host: "::1", port: 0 })
    await once(server, "listening").catch(() => skip("this computer has no IPv6 loopback"))
    onTestFinished(() => server.close())
    const asked = once(server, "connection")
    await publishTo(`ws://[::1]:${server.address().port}/mqtt`)
    const [, request] = await asked
    expect([request.url, request.headers["sec-websocket-protocol"]]).toEqual(["/mqtt", "mqtt"])
})

test("a site's name is one plain topic level", () => {
    const names = ["Lab 2/+/#", "$SYS\0\n", "Büro 東", "#", ""]
    expect(names.map(defaultTopic)).toEqual(["uwb/lab-2", "uwb/sys", "uwb/büro-東", "uwb/site", "uwb/site"])
})

test("a wrong URL or topic is refused without quoting the URL", () => {
    const urls = [
        "lab:s3cret@localhost",
        "http://lab:s3cret@localhost",
        "mqtt://lab:1/s3cret@localhost",
        "mqtt://lab:s3cret%@localhost",
    ]
    for (const options of [
        ...urls.map(url => ({ url, topic: "uwb" })),
        ...["", "a/#", "a/+/b", "$SYS"].map(topic => ({ url: "mqtt://localhost", topic })),
    ]) {
        expect(() => new MqttOutput(options, collectingLog())).toThrow(InputError)
        expect(() => new MqttOutput(options, collectingLog())).not.toThrow(/s3cret/)
    }
})

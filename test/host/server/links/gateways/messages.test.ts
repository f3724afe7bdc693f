// Version 1 of the messages, put together here as docs/gateways.md describes them.
import { createHmac } from "node:crypto"
import fc from "fast-check"
import { expect, test } from "vitest"
import { GatewayTopics } from "../../../../../host/server/links/gateways/topics.js"
import { VirtualBroker } from "../../../../support/gateways.js"

const [UP, DOWN] = ["up", "down"].map(way => `uwb-gateways/room/east/${way}`)
/** openssl kdf -keylen 32 -kdfopt digest:SHA256 -kdfopt "key:the key of the gateways" -kdfopt "info:uwb gateway" HKDF */
const KEY = Buffer.from("0c34d5ddbc8c1ea1702d2be5d0c309a37c776edcbb5718315cc17daf2e8f302c", "hex")
const RUN = "00112233445566778899aabbccddeeff"
const NOBODY = "00".repeat(24)

const hex = (...parts) => Buffer.from(parts.join("").replaceAll(" ", ""), "hex")
const textHex = text => Buffer.from(text).toString("hex")
const signed = (topic, bytes) =>
    Buffer.concat([bytes, createHmac("sha256", KEY).update(`${topic}\0`).update(bytes).digest()])
/** The run and the stamp of the newest message on a topic. */
function lastStamp(broker, topic) {
    const { payload } = broker.log.findLast(message => message.topic === topic)
    return payload.toString("hex", 2, 18) + payload.toString("hex", 24, 32)
}

/** A server that has believed a gateway whose clock stood at 2 s. */
function joinedServer() {
    const broker = new VirtualBroker()
    const server = broker.server()
    const send = (...parts) => server.take(UP, signed(UP, hex(...parts)))
    send("01 01", RUN, "010000000000 0000000000000040", NOBODY, "050000000000")
    const report = {
        network: 7,
        recordsBefore: 5,
        droppedRecords: 0,
        droppedCommands: 0,
        nodes: [258],
        ports: [],
        later: 1,
    }
    send(
        "01 03",
        RUN,
        "020000000000 0000000000000040",
        lastStamp(broker, DOWN),
        textHex(JSON.stringify(report)),
    )
    return { broker, server, send }
}

test("a server reads batches and pongs, and writes pings and commands", () => {
    const { broker, server, send } = joinedServer()
    const [ping, identify] = broker.log.map(({ payload }) => payload)
    const own = ping.toString("hex", 2, 18)
    const toGateway = `0000000000000000 ${RUN} 0000000000000040`
    expect(ping).toEqual(signed(DOWN, hex("01 02", own, "010000000000", toGateway)))
    expect(identify).toEqual(signed(DOWN, hex("01 04", own, "020000000000", toGateway, "0201 0101")))

    const entries = [
        "01 0400 00000000",
        textHex("COM3"),
        "02 0200 90d00300 abcd",
        "63 0100 00000000 ff",
        "03 0200 00000000",
        textHex("hi"),
    ]
    send("01 01", RUN, "030000000000 0000000000000040", NOBODY, "070000000000", ...entries)
    expect(server.records).toEqual([{ bytes: hex("abcd"), link: "east:COM3", timeS: -0.25 }])
    expect(server.said).toEqual([["east:COM3", "hi"]])
    expect(server.links.gateways[0].totals).toMatchObject({ records: 1, lostRecords: 2 })
})

test("a gateway writes batches and pongs, and reads pings and commands", () => {
    const broker = new VirtualBroker()
    const gateway = broker.gateway({ nodes: [258], zeroS: 1.75 })
    gateway.pass(hex("abcd"))
    broker.nowS = 0.25
    gateway.tick()
    const [{ topic, payload }] = broker.log
    const own = payload.toString("hex", 2, 18)
    const entries = ["01 0600 00000000", textHex("/dev/a"), "02 0200 90d00300 abcd"]
    expect(topic).toBe(UP)
    expect(payload).toEqual(
        signed(UP, hex("01 01", own, "010000000000 0000000000000040", NOBODY, "000000000000", ...entries)),
    )

    const echo = lastStamp(broker, UP)
    gateway.take(DOWN, signed(DOWN, hex("01 02", RUN, "010000000000 000000000000f03f", echo)))
    gateway.take(DOWN, signed(DOWN, hex("01 04", RUN, "020000000000 000000000000f03f", echo, "0201 0102")))
    const pong = broker.log[1].payload
    expect(pong.subarray(0, 56)).toEqual(
        hex("01 03", own, "020000000000 0000000000000040", RUN, "000000000000f03f"),
    )
    expect(JSON.parse(pong.subarray(56, -32))).toEqual({
        network: 7,
        recordsBefore: 1,
        droppedRecords: 0,
        droppedCommands: 0,
        nodes: [258],
        ports: [{ path: "/dev/a", node: 258, image: "f00d" }],
    })
    expect(gateway.commands).toEqual([[258, 1, 2]])
})

test("a later version is named at both ends", () => {
    const broker = new VirtualBroker()
    const [server, gateway] = [broker.server(), broker.gateway()]
    server.take(UP, signed(UP, hex("02 ff")))
    gateway.take(DOWN, signed(DOWN, hex("02 ff")))
    server.tick()
    expect([server.codes(), gateway.refusals]).toEqual([["gateway-version"], ["other-version"]])
})

test("no body makes either end throw, even under the right key", () => {
    const { broker, send } = joinedServer()
    const gateway = broker.gateway()
    gateway.tick()
    let count = 2
    const body = fc.uint8Array({ maxLength: 40, max: 4 }).map(bytes => Buffer.from(bytes).toString("hex"))
    fc.assert(
        fc.property(fc.constantFrom("01", "02", "03", "04", "09"), body, (kind, bytes) => {
            const number = `${(++count).toString(16).padStart(2, "0")}0000000000 0000000000000040`
            send("01", kind, RUN, number, lastStamp(broker, DOWN), bytes)
            gateway.take(DOWN, signed(DOWN, hex("01", kind, RUN, number, lastStamp(broker, UP), bytes)))
        }),
        { numRuns: 200 },
    )
})

test("only a gateway's name is taken from a topic", () => {
    const topics = new GatewayTopics("Lab 2/+")
    const senders = ["Büro-1.a/up", "a/down", "a/b/up", "\u001b[2J/up", "/up"].map(end =>
        topics.senderOf(`uwb-gateways/lab-2/${end}`),
    )
    expect(senders).toEqual(["Büro-1.a", undefined, undefined, undefined, undefined])
    expect(() => new GatewayTopics("Lab", "a/#")).toThrow(/^--gateway-topic: /)
})

import { describe, expect, it } from "vitest"
import { decodeRecord } from "../../../../host/server/records/records.js"
import { Counter } from "../../../../src/protocol/records.js"
import { arrivalRecord, healthRecord, helloRecord, relayed } from "../../../support/records.js"
import { hall, setUp, TAG } from "../support.js"

/** Anchor 1 makes 300 records a second, and 10 attempts. */
function anchor() {
    const { server, site, schedule } = setUp(hall())
    const header = (uptimeS: number) => ({ node: 1, number: 300 * uptimeS, uptimeMs: 1000 * uptimeS })
    const taken: string[] = []
    server.on("hello", ({ uptimeMs }) => taken.push(`hello ${uptimeMs / 1000}`))
    server.on("health", ({ uptimeMs }) => taken.push(`health ${uptimeMs / 1000}`))
    return {
        server,
        taken,
        header,
        status: () => server.node(1)!,
        health: (uptimeS: number) => healthRecord(header(uptimeS), { [Counter.Attempt]: 10 * uptimeS }),
        hello: (uptimeS: number, boot = 1) => helloRecord(header(uptimeS), site, schedule, { boot }),
        pass: (bytes: Buffer, atS: number) => server.accept(relayed(bytes), atS, "the tag's port"),
    }
}

describe("a record that another node passes on", () => {
    it("is decoded as its maker sent it", () => {
        const { health } = anchor()
        expect(decodeRecord(relayed(health(3)))).toEqual({ ...decodeRecord(health(3)), relayed: true })
    })

    it("counts once, shows no loss and no link, and may be a hello that is older than the last health", () => {
        const { pass, health, hello, taken, status } = anchor()
        pass(health(100), 0.5)
        pass(health(100), 0.9)
        pass(hello(95), 1)
        pass(health(110), 10.2)
        pass(health(109), 10.3)
        expect(taken).toEqual(["health 100", "hello 95", "health 110"])
        expect(status()).toMatchObject({ lostRecords: 0, restarts: 0, link: undefined, byRadio: true })
        expect(status().counters.attempts).toBe(1100)
    })

    it("counts once if it comes by the node's own link too, sooner or later", () => {
        const { server, pass, health, taken, status } = anchor()
        pass(health(100), 0)
        server.accept(health(100), 0.1, "COM1")
        server.accept(health(101), 1, "COM1")
        pass(health(101), 1.1)
        pass(health(101), 4)
        pass(health(105), 5)
        expect(taken).toEqual(["health 100", "health 101", "health 105"])
        expect(status()).toMatchObject({ restarts: 0, link: "COM1" })
    })

    it.each([
        ["an uptime that has gone back", 100, 2, 5],
        ["an uptime that has grown too little", 3, 50, 60],
    ])("shows a restart by %s, which the next hello does not count again", (_, beforeS, afterS, atS) => {
        const { pass, health, hello, status } = anchor()
        pass(hello(beforeS - 1), 0)
        pass(health(beforeS), 0)
        pass(health(afterS), atS)
        expect(status().restarts).toBe(1)
        pass(hello(afterS + 1, 2), atS + 2)
        expect(status().restarts).toBe(1)
        expect(status().counters.attempts).toBe(10 * (beforeS + afterS))
    })

    it("is no restart when the link has held it up", () => {
        const { pass, health, status } = anchor()
        pass(health(100), 0)
        pass(health(102), 20)
        expect(status()).toMatchObject({ restarts: 0, counters: { attempts: 1020 } })
    })

    it("leaves the node's clock alone, and brings no measurement", () => {
        const { server, pass, header, hello } = anchor()
        const arrival = (uptimeS: number) =>
            arrivalRecord(header(uptimeS), { source: TAG, sequence: uptimeS, stamp: 1 })
        const timesS: number[] = []
        server.on("arrival", ({ timeS }) => timesS.push(timeS))
        server.accept(arrival(100), 0)
        for (let atS = 5; atS <= 30; atS++) pass(hello(96 + atS), atS)
        pass(arrival(130), 30)
        server.accept(arrival(131), 31.3)
        expect(timesS).toEqual([expect.closeTo(0, 2), expect.closeTo(31, 2)])
    })
})

import fc from "fast-check"
import { describe, expect, it } from "vitest"
import { Links, MAX_UNPROVEN } from "../../../../host/server/links/links.js"
import { RESTART } from "../../../../host/server/records/commands.js"
import { decodeRecord } from "../../../../host/server/records/records.js"
import { framed, healthRecord, proofFor, relayed } from "../../../support/records.js"

const KEY = "the site's own key"
const health = (node: number, number = 0) => healthRecord({ node, number, uptimeMs: number })
const line = (bytes: Buffer) => Buffer.from(`> uwb:${bytes.toString("hex")}\r\n`)

function setUp() {
    const seen = { records: [] as Buffer[], lines: [] as string[], warnings: [] as string[] }
    let nowS = 0
    const links = new Links(
        {
            now: () => nowS,
            record: bytes => decodeRecord(bytes) && seen.records.push(Buffer.from(bytes)),
            line: text => seen.lines.push(text),
            warning: message => seen.warnings.push(message),
        },
        { siteKey: KEY },
    )
    function connect(address = "node") {
        const end = { sent: [] as Buffer[], open: true }
        const { push } = links.attachStream(address, {
            write: bytes => void end.sent.push(Buffer.from(bytes)),
            close: () => void (end.open = false),
        })
        const prove = (node: number, key = KEY) => push(proofFor(end.sent[0], node, key))
        const commands = () => end.sent.map(bytes => bytes[2])
        return Object.assign(end, { push, prove, commands })
    }
    function wait(seconds: number, stepS = 0.01) {
        for (let step = 0; step < seconds / stepS; step++) {
            nowS += stepS
            links.tick()
        }
    }
    return { links, connect, wait, ...seen }
}

function inPieces(bytes: Buffer, sizes: number[], push: (bytes: Uint8Array) => void) {
    for (let at = 0, i = 0; at < bytes.length; at += sizes[i++ % sizes.length])
        push(bytes.subarray(at, at + sizes[i % sizes.length]))
}

const sizes = fc.array(fc.integer({ min: 1, max: 200 }), { minLength: 1 })
const runs = { seed: 1, numRuns: 100 }

describe("a stream", () => {
    it("delivers a proved node's records however they are cut up", () => {
        const property = fc.property(sizes, sizes => {
            const { connect, records } = setUp()
            const node = connect()
            const sent = [0, 1, 2, 3].map(number => health(7, number))
            inPieces(Buffer.concat([proofFor(node.sent[0], 7, KEY), framed(...sent)]), sizes, node.push)
            expect(records).toEqual(sent)
        })
        fc.assert(property, runs)
    })

    it("sends heartbeats and commands only after the proof, and asks for a missing hello", () => {
        const { connect, wait, links } = setUp()
        const node = connect()
        wait(1)
        expect(links.send(7, RESTART)).toBe(false)
        node.prove(7)
        wait(0.6)
        expect(links.send(7, RESTART)).toBe(true)
        expect(node.commands().sort()).toEqual([1, 2, 4, 5, 5, 5])
    })

    it("counts nothing before the proof, with a wrong key, or with another connection's proof", () => {
        const { connect, records } = setUp()
        const [hasty, wrong, copying, honest] = [connect(), connect(), connect(), connect()]
        wrong.prove(7, "another site's key")
        copying.push(proofFor(honest.sent[0], 7, KEY))
        for (const end of [hasty, wrong, copying]) end.push(framed(health(7)))
        expect([hasty.open, wrong.open, copying.open, honest.open]).toEqual([false, false, false, true])
        expect(records).toEqual([])
    })

    it("lets a connection speak only for the node that it proved", () => {
        const { connect, records, warnings } = setUp()
        const node = connect("hall")
        node.prove(7)
        node.push(framed(health(8), health(7)))
        expect(records).toEqual([])
        expect(warnings).toEqual(["Dropped a connection from hall: it proved to be node 7, and spoke for 8."])
    })

    it("lets a node pass on another's records, and sends that one no commands", () => {
        const { connect, records, links } = setUp()
        const node = connect()
        node.prove(7)
        node.push(framed(relayed(health(8))))
        expect(records).toEqual([relayed(health(8))])
        expect([links.send(7, RESTART), links.send(8, RESTART)]).toEqual([true, false])
    })

    it("drops oversized, idle and trickling connections, and keeps a live one", () => {
        const { connect, wait } = setUp()
        const [mute, oversized, idle, trickling, live] = Array.from({ length: 5 }, () => connect())
        ;[oversized, idle, trickling, live].forEach((end, i) => end.prove(i + 1))
        oversized.push(Uint8Array.of(200))
        expect(oversized.open).toBe(false)
        for (let second = 0; second < 6; second++) {
            trickling.push(framed(health(3)).subarray(second, second + 1))
            live.push(framed(health(4, second)))
            wait(1)
        }
        expect([mute, idle, trickling, live].map(end => end.open)).toEqual([false, false, false, true])
    })

    it("does not hold the server's own pause against a node", () => {
        const { connect, wait } = setUp()
        const node = connect()
        node.prove(7)
        wait(60, 60)
        expect(node.open).toBe(true)
    })

    it("replaces a node's old connection, but only after the proof", () => {
        const { connect, links } = setUp()
        const [old, pretender, fresh] = [connect(), connect(), connect()]
        old.prove(7)
        pretender.prove(7, "another site's key")
        expect(old.open).toBe(true)
        fresh.prove(7)
        links.send(7, RESTART)
        expect(old.open).toBe(false)
        expect(fresh.commands()).toContain(2)
    })

    it("lets a node in through a crowd of strangers, with one warning", () => {
        const { connect, records, warnings } = setUp()
        const before = Array.from({ length: 300 }, () => connect("stranger"))
        const node = connect()
        const after = Array.from({ length: 1000 }, () => connect("stranger"))
        node.prove(7)
        node.push(framed(health(7)))
        expect(records).toHaveLength(1)
        expect([...before, ...after].filter(end => end.open).length).toBeLessThanOrEqual(MAX_UNPROVEN)
        expect(warnings).toHaveLength(1)
    })

    it("takes no record from random bytes, before or after a proof, and harms no other", () => {
        const property = fc.property(
            fc.uint8Array({ maxLength: 2000, size: "max" }),
            fc.boolean(),
            (noise, proved) => {
                const { connect, records, wait } = setUp()
                const [noisy, node] = [connect(), connect()]
                node.prove(7)
                if (proved) noisy.prove(8)
                noisy.push(noise)
                node.push(framed(health(7)))
                expect(records).toEqual([health(7)])
                wait(5.1)
                expect(noisy.open).toBe(false)
            },
        )
        fc.assert(property, runs)
    })
})

describe("a serial port", () => {
    it("gives records and other lines, and finds the record behind a torn line", () => {
        const { links, records, lines } = setUp()
        const { push } = links.attachSerial("COM3", () => {})
        push(
            Buffer.concat([
                Buffer.from("I (31) boot\n"),
                line(health(1)).subarray(0, 40),
                line(health(1, 1)),
            ]),
        )
        expect(lines).toEqual(["I (31) boot"])
        expect(records).toEqual([health(1, 1)])
    })

    it("keeps its node when that passes on another's record", () => {
        const { links, records } = setUp()
        links.attachSerial("COM3", () => {}).push(Buffer.concat([health(1), relayed(health(2))].map(line)))
        expect(records).toHaveLength(2)
        expect(links.nodeOn("COM3")).toBe(1)
    })

    it("recovers from noise, and makes no record of it", () => {
        const sent = Array.from({ length: 8 }, (_, number) => health(1, number))
        const noise = fc.array(fc.oneof(fc.nat(255), fc.integer({ min: 0xf8, max: 0xfe })), {
            maxLength: 1500,
        })
        const property = fc.property(noise, fc.nat(100), sizes, (noise, at, sizes) => {
            const { links, records } = setUp()
            const text = Buffer.concat(sent.map(line))
            const bytes = Buffer.concat([text.subarray(0, at), Buffer.from(noise), text.subarray(at)])
            inPieces(bytes, sizes, links.attachSerial("COM3", () => {}).push)
            expect(records.length).toBeGreaterThanOrEqual(7)
            expect(records).toEqual(sent.slice(-records.length))
        })
        fc.assert(property, runs)
    })
})

import { describe, expect, test } from "vitest"
import { MAX_QUEUED } from "../../../../../host/gateway/queue.js"
import { EntryKind } from "../../../../../host/server/links/gateways/bodies.js"
import { LocationServer } from "../../../../../host/server/server.js"
import { parseSite } from "../../../../../host/site/load.js"
import { planSchedule } from "../../../../../host/site/schedule.js"
import { VirtualBroker } from "../../../../support/gateways.js"
import { healthRecord, relayed } from "../../../../support/records.js"
import { ROOM } from "../../../../support/serving.js"
import { SyntheticSite } from "../../../../support/synthetic.js"

const RESTART = Uint8Array.of(1, 2)
const recordOf = (node, number = 0) => healthRecord({ node, number, uptimeMs: number })
const restartsOf = ({ commands }) => commands.filter(command => command[2] === RESTART[1])
const totalsOf = server => server.links.gateways.map(({ totals }) => totals)

/** A gateway and a server that believe each other, with one record and one command behind them. */
function joined() {
    const broker = new VirtualBroker()
    const [gateway, server] = [broker.gateway(), broker.server()]
    broker.run(0.1)
    gateway.pass(recordOf(1))
    server.links.send(1, RESTART)
    broker.run(0.1)
    expect([server.records.length, restartsOf(gateway).length]).toEqual([1, 1])
    return { broker, gateway, server }
}

describe("records and commands", () => {
    test("every server gets every record, and a command goes only to its node's gateway", () => {
        const broker = new VirtualBroker()
        const servers = [broker.server(), broker.server()]
        // Two processes on one computer have the same name.
        const gateways = [broker.gateway({ nodes: [1] }), broker.gateway({ nodes: [2], zeroS: -5 })]
        broker.run(0.1)
        gateways.forEach((gateway, i) => gateway.pass(recordOf(i + 1)))
        gateways[0].pass(relayed(recordOf(2, 9)))
        broker.run(0.1)
        expect(servers.map(({ links }) => [links.send(2, RESTART), links.send(3, RESTART)])).toEqual([
            [true, false],
            [true, false],
        ])
        broker.run(4)
        for (const { records, problems } of servers) {
            expect(records.map(({ bytes }) => bytes)).toEqual([
                recordOf(1),
                relayed(recordOf(2, 9)),
                recordOf(2),
            ])
            expect(problems).toEqual([])
        }
        expect(gateways.map(restartsOf)).toEqual([
            [],
            [
                [2, 1, 2],
                [2, 1, 2],
            ],
        ])
        expect(gateways[0].forwarder.serverCount).toBe(2)
    })

    test("a server that joins asks each node for its hello, once", () => {
        const broker = new VirtualBroker()
        const gateway = broker.gateway({ nodes: [1, 2] })
        broker.run(1)
        broker.server()
        broker.run(3)
        expect(gateway.commands).toEqual([
            [1, 1, 1],
            [2, 1, 1],
        ])
    })

    test("commands follow a board to another gateway, and those that find no link are counted", () => {
        const broker = new VirtualBroker()
        const [eastNodes, westNodes] = [[1], []]
        const [east, west] = [
            broker.gateway({ nodes: eastNodes }),
            broker.gateway({ name: "west", nodes: westNodes }),
        ]
        const server = broker.server()
        broker.run(0.1)
        westNodes.push(eastNodes.pop())
        server.links.send(1, RESTART)
        west.pass(recordOf(1))
        broker.run(0.1)
        server.links.send(1, RESTART)
        broker.run(2)
        expect([east, west].map(end => restartsOf(end).length)).toEqual([0, 1])
        expect(totalsOf(server).map(({ droppedCommands }) => droppedCommands)).toEqual([1, 0])
    })

    test("a board's lines and a gateway's warnings come as text", () => {
        const { broker, gateway, server } = joined()
        gateway.forwarder.add(EntryKind.Line, "/dev/a", "x".repeat(70_000))
        gateway.forwarder.add(EntryKind.Warning, "", "unplugged\u001b[2J")
        broker.run(0.1)
        expect(server.said).toEqual([["east:/dev/a", "x".repeat(1024)], "Gateway east: unplugged [2J"])
        expect(server.links.nodeOn("east:/dev/a")).toBe(1)
    })
})

describe("what is not believed", () => {
    test("a message with any byte changed, or cut short", () => {
        const { broker, gateway, server } = joined()
        gateway.loses = server.loses = true
        broker.log = []
        gateway.pass(recordOf(1, 1))
        gateway.tick()
        server.links.send(1, RESTART)
        const withheld = [...broker.log]
        for (const { topic, payload } of withheld)
            payload.forEach((byte, at) => {
                broker.publish(topic, Buffer.from(payload).fill(byte ^ 1, at, at + 1))
                broker.publish(topic, payload.subarray(0, at))
            })
        broker.run(0.01)
        expect([server.records.length, restartsOf(gateway).length]).toEqual([1, 1])
        broker.replay(withheld)
        broker.run(0.01)
        expect([server.records.length, restartsOf(gateway).length]).toEqual([2, 2])
    })

    test.each([0, 1, 4, 12])("all that was ever sent, played again after %d s", seconds => {
        const { broker, gateway, server } = joined()
        const old = [...broker.log]
        broker.run(seconds)
        broker.replay(old)
        broker.run(0.1)
        expect([server.records.length, restartsOf(gateway).length]).toEqual([1, 1])
    })

    test.each([0, 6])("the commands of a server that went %d s ago", seconds => {
        const { broker, gateway, server } = joined()
        server.kill()
        broker.run(seconds)
        broker.replay(broker.log)
        broker.run(0.1)
        expect(restartsOf(gateway)).toHaveLength(1)
    })

    test.each([true, false])("the same, to a server that has started again (the gateway runs: %s)", runs => {
        const { broker, gateway, server } = joined()
        const old = [...broker.log]
        server.kill()
        if (!runs) gateway.kill()
        const next = broker.server()
        broker.run(4, () => broker.replay(old))
        expect(next.records).toEqual([])
        expect(next.codes()).toEqual(runs ? [] : ["no-gateway", "gateway-unproved"])
    })

    test("the same, to a gateway that has started again with the same clock", () => {
        const { broker, gateway, server } = joined()
        const old = [...broker.log]
        gateway.kill()
        const next = broker.gateway()
        broker.run(5, () => broker.replay(old))
        expect([server.records.length, restartsOf(next).length]).toEqual([1, 0])
        expect(totalsOf(server)).toMatchObject([{ restarts: 1 }])
    })

    test.each([0, 30_000])(
        "a command or a record that was held back for 2 s, after %d s of silence",
        seconds => {
            const { broker, gateway, server } = joined()
            gateway.loses = server.loses = true
            broker.log = []
            server.links.send(1, RESTART)
            broker.nowS += seconds
            gateway.pass(recordOf(1, 1))
            gateway.tick()
            broker.nowS += 2
            expect(broker.log).toHaveLength(2)
            broker.replay(broker.log)
            broker.run(0.1)
            expect([server.records.length, restartsOf(gateway).length]).toEqual([1, 1])
        },
    )

    test("another site with the same key, though its messages are copied both ways", () => {
        const broker = new VirtualBroker()
        const [gateway, server] = [broker.gateway({ site: "Hall" }), broker.server()]
        broker.run(1, () => {
            gateway.pass(recordOf(1))
            for (const { topic, payload } of broker.log.splice(0))
                broker.publish(
                    topic.endsWith("/up") ? topic.replace("hall", "room") : topic.replace("room", "hall"),
                    payload,
                )
        })
        expect([server.records, gateway.commands, gateway.forwarder.serverCount]).toEqual([[], [], 0])
    })

    test.each([
        [
            { siteKey: "the key of another site" },
            /^Gateway east does not have this site's key/,
            ["other-key"],
        ],
        [{ network: 8 }, /^Gateway east has a site file with "network" 8/, []],
    ])("another site of the same name, with %j", (options, message, refusals) => {
        const broker = new VirtualBroker()
        const [gateway, server] = [broker.gateway(options), broker.server()]
        broker.run(0.9, () => gateway.pass(recordOf(1)))
        expect([server.records, gateway.commands, server.links.send(1, RESTART)]).toEqual([[], [], false])
        expect(server.problems).toMatchObject([{ message: expect.stringMatching(message) }])
        expect(gateway.refusals).toEqual(refusals)
    })

    test("a flood of strangers fills nothing, and keeps no gateway out", () => {
        const broker = new VirtualBroker()
        const [gateway, server] = [broker.gateway(), broker.server()]
        let count = 0
        broker.run(0.1, () => {
            for (let i = 0; i < 300; i++) broker.publish(`uwb-gateways/room/n${count++}/up`, Buffer.alloc(99))
        })
        gateway.pass(recordOf(1))
        broker.run(0.1)
        expect([server.records.length, server.problems.length]).toEqual([1, 8])
        expect(broker.log.length).toBeLessThan(10)
    })
})

describe("time", () => {
    /** How late each record's time is, of one passed on at every step. */
    function errorsS({ broker, gateway, server }, seconds, eachStep = () => {}) {
        const passedS = []
        server.records.length = 0
        broker.run(seconds, () => {
            eachStep()
            gateway.pass(recordOf(1, passedS.push(broker.nowS) - 1))
        })
        return server.records.map(({ bytes, timeS }) => timeS - passedS[bytes.readUInt32LE(4)])
    }
    /** The broker takes one step. */
    function expectTrue(errors, least, withinS = 0.008) {
        expect(errors.length).toBeGreaterThanOrEqual(least)
        expect(Math.min(...errors)).toBeGreaterThan(0)
        expect(Math.max(...errors)).toBeLessThan(withinS)
    }

    test("a record keeps its time through the gateway's queue and the broker's", () => {
        const ends = joined()
        const { broker, gateway } = ends
        const stall = () => {
            gateway.isReady = broker.nowS > 0.9
            gateway.delayS = broker.nowS > 1 ? 0.7 : 0
        }
        expectTrue(errorsS(ends, 14, stall), 13 / 0.005)
    })

    test.each([1 + 300e-6, 1 - 80e-6])("a gateway's clock may run at %d of the server's", rate => {
        const ends = joined()
        ends.gateway.rate = rate
        for (let i = 0; i < 100; i++) {
            ends.broker.nowS += 2
            ends.broker.run(0.02)
        }
        expectTrue(errorsS(ends, 1), 199)
    })

    test("a gateway whose clock stood still while it slept is believed again", () => {
        const ends = joined()
        ends.broker.nowS += 3600
        ends.gateway.zeroS -= 3600
        ends.broker.run(0.5)
        expectTrue(errorsS(ends, 1), 199, 0.015)
    })

    test("a gateway that is first heard through a long queue is not believed until that has gone", () => {
        const broker = new VirtualBroker()
        const ends = { broker, gateway: broker.gateway(), server: broker.server() }
        ends.gateway.delayS = 0.4
        expect(errorsS(ends, 4)).toEqual([])
        expect(ends.server.codes()).toContain("gateway-unproved")
        ends.gateway.loses = true
        broker.run(0.5)
        Object.assign(ends.gateway, { loses: false, delayS: 0 })
        expectTrue(errorsS(ends, 1), 150)
    })

    test("fixes have their true times and all their anchors, though queues are long and differ from the first record on", () => {
        const site = parseSite({
            ...ROOM,
            mode: "twr-broadcast",
            rangeBias: false,
            tags: ROOM.tags.slice(0, 1),
        })
        const schedule = planSchedule(site, 1)
        const records = [...new SyntheticSite(site, schedule).run(3)].map(each => ({
            ...each,
            timeS: each.timeS + 1,
        }))
        const [direct, remote] = [[], []].map(fixes => ({
            fixes,
            server: new LocationServer(site, schedule).on("fix", fix => fixes.push(fix)),
        }))
        for (const { bytes, timeS } of records) direct.server.accept(bytes, timeS)

        const broker = new VirtualBroker()
        const gateways = [broker.gateway(), broker.gateway({ name: "west", zeroS: -77 })]
        broker.server({ accept: (...record) => remote.server.accept(...record) })
        broker.run(0.5)
        gateways[0].delayS = 0.6
        gateways[1].delayS = 0.71
        broker.run(5, () => {
            while (records[0]?.timeS <= broker.nowS) gateways[records[0].node % 2].pass(records.shift().bytes)
        })
        expect(direct.fixes.length).toBeGreaterThan(10)
        expect(remote.fixes.map(({ anchors }) => anchors)).toEqual(direct.fixes.map(() => 4))
        remote.fixes.forEach(({ timeS }, i) =>
            expect(Math.abs(timeS - direct.fixes[i].timeS)).toBeLessThan(0.015),
        )
    })
})

describe("losses", () => {
    test("each record is either taken or counted, wherever it is lost", () => {
        const { broker, gateway, server } = joined()
        const during = (change, records, seconds) => {
            Object.assign(gateway, change)
            for (let i = 0; i < records; i++) gateway.pass(recordOf(1, i))
            broker.run(seconds)
            Object.assign(gateway, { isReady: true, loses: false, delayS: 0 })
            broker.run(1.5)
        }
        during({ isReady: false }, 3, 0.9)
        expect(server.problems).toEqual([])
        during({ isReady: false }, 20, 1.1)
        during({ loses: true }, 100, 0.1)
        during({ delayS: 1.2 }, 500, 1.3)
        expect(totalsOf(server)).toMatchObject([{ records: 4, lostRecords: 620, droppedRecords: 20 }])
        expect(server.problems).toMatchObject([
            { code: "gateway-losses", message: expect.stringContaining("620") },
        ])
        broker.run(10)
        expect(server.problems).toEqual([])
    })

    test("a full queue drops its oldest, and goes out in messages that a broker takes", () => {
        const { broker, gateway, server } = joined()
        for (let i = 0; i < MAX_QUEUED + 7; i++) gateway.pass(Buffer.of(0, i))
        broker.run(0.01)
        expect([server.records.length, server.records[1].bytes[1]]).toEqual([1 + MAX_QUEUED, 7])
        expect(totalsOf(server)).toMatchObject([{ lostRecords: 7 }])
        expect(Math.max(...broker.log.map(({ payload }) => payload.length))).toBeLessThan(65_536)
    })

    test("a silent gateway is named with its nodes, until it has started again", () => {
        const { broker, gateway, server } = joined()
        gateway.kill()
        broker.run(3.5)
        expect(server.problems).toMatchObject([
            { code: "gateway-silent", message: expect.stringMatching(/east .* node 1\.$/) },
        ])
        expect(server.links.send(1, RESTART)).toBe(false)
        const next = broker.gateway({ zeroS: 0 })
        broker.run(0.1)
        next.pass(recordOf(1))
        server.links.send(1, RESTART)
        broker.run(0.1)
        expect([server.problems, restartsOf(next).length]).toEqual([[], 1])
        expect(totalsOf(server)).toMatchObject([{ records: 2, lostRecords: 0, restarts: 1 }])
    })
})

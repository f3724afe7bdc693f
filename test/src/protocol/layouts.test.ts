// The bytes that flashed boards send, obey and hold, written field by field from docs/protocol.md. The firmware and
// the host share their offsets, so they agree with each other whatever those are: only literals show a change.
// Never edit one to make a test pass. A new field lengthens a body, and gets a literal of its own.
import { describe, expect, test, vi } from "vitest"
import { Installation } from "../../../host/emulator/installation.js"
import { StreamLink } from "../../../host/server/links/stream-link.js"
import {
    challengeCommand,
    HEARTBEAT,
    IDENTIFY,
    rangeCommand,
    RESTART,
} from "../../../host/server/records/commands.js"
import { decodeRecord } from "../../../host/server/records/records.js"
import { planWithoutRates, scheduleToJoin } from "../../../host/site/held-schedule.js"
import { parseSite } from "../../../host/site/load.js"
import { nodeSettings, planDigest, settingsDigest } from "../../../host/site/settings.js"
import { EarlyArmer } from "../../../src/protocol/frames.js"
import {
    Activity,
    Counter,
    NoticeCode,
    RadioState,
    Role,
    SettingsState,
} from "../../../src/protocol/records.js"
import { Mode } from "../../../src/protocol/settings.js"
import { bytesOf, hexOf, packed } from "../../support/hex.js"
import { sealed } from "../../support/records.js"
import { releaseOneImages } from "../../support/release-1.js"

/** Channel, PRF, data rate, preamble, PAC, code, flags, a spare byte, SFD timeout, TX power. */
const RADIO = "05 40 5203 0002 10 0a 03 00 5802 25456585"
/** cpuFactor; response, final, next exchange; first broadcast response, the next, final. */
const REPLIES = "1301  88130000 1c250000 983a0000  581b0000 c4090000 50460000"
/** Only a broadcast site stores the last three. */
const PLAIN_REPLIES = "1301  88130000 1c250000 983a0000  00000000 00000000 00000000"
/** Period, first slot, slot to slot, slots in a period, slots in a cycle. */
const SLOTS = "801a0600 70170000 30750000 0d00 1a00"
/** Not the planner's numbers, which in version 2 change from release to release. */
const TIMING = {
    cpuFactor: 2.75,
    exchange: { responseUs: 5000, finalUs: 9500, lengthUs: 15_000 },
    broadcast: { firstResponseUs: 7000, responseSlotUs: 2500, finalUs: 18_000 },
    ...{ periodUs: 400_000, firstSlotUs: 6000, slotUs: 30_000, slotsPerPeriod: 13, cycleSlots: 26 },
}

const [ANCHOR, SYNC_NODE, TAG] = [0x0c23, 0x0d24, 0x0e25]
const siteOf = keys =>
    parseSite({
        radio: {
            ...{ channel: 5, prfMHz: 64, dataRateKbps: 850, preambleLength: 512, pac: 16, preambleCode: 10 },
            ...{ sfd: "decawave", phrMode: "extended", sfdTimeout: 600, txPower: "0x85654525" },
        },
        anchors: [0x0a21, 0x0b22, ANCHOR].map((id, i) => ({ id, position: [4 * i, i % 2, 2] })),
        sync: { id: SYNC_NODE, position: [4, 3, 2] },
        tags: [{ id: TAG, slot: 9, position: [2, 2, 1] }],
        ...{ tagSlots: 12, rateHz: 1.25, cpuFactor: 2.75 },
        ...keys,
    })
const scheduleOf = site => ({ ...planWithoutRates(site, 1), ...TIMING })

const BROADCAST = { mode: "twr-broadcast" }
const TDOA = { mode: "tdoa", rateHz: undefined, syncPeriodMs: 200, blinkPeriodMs: 30 }

describe("a record", () => {
    /** Node, running number, uptime. The version and the kind go before, and each record ends in its check. */
    const HEADER = "1112 13141516 1718199a"
    /** RX_TIME's timestamp, index and first amplitude; RX_FQUAL's four; RX_FINFO; integrator, a spare byte, RXPACC_NOSAT. */
    const SIGNAL = "61626364e5 6667 6869  6a6b 6c6d 6e6f 7071  7273  747516 00 7707"
    /** Initiator, number; poll sent, response received, final sent, poll received, response sent. */
    const EXCHANGE = "2122 232425a6  31323334b5 36373839ba 41424344c5 46474849ca 51525354d5"
    /** Activity, temperature, voltage, turnaround, speed probe; the counters that firmware 1 has. */
    const HEALTH = `03 85ff e40c 2122 2324
        3101 3202 3303 3404 3505 3606 3707 3808 3909 3a0a 3b0b 3c0c`

    const header = { node: 0x1211, number: 0x16151413, uptimeMs: 0x9a191817 }
    const signal = {
        ...{ stamp: 0xe564636261, firstPathIndex: 0x6766, fpAmpl1: 0x6968 },
        ...{ noise: 0x6b6a, fpAmpl2: 0x6d6c, fpAmpl3: 0x6f6e, cirPower: 0x7170 },
        ...{ rxpacc: 0x737, carrierIntegrator: 0x167574, rxpaccNosat: 0x0777 },
    }
    const exchange = {
        ...{ kind: "exchange", initiator: 0x2221, exchange: 0xa6252423, signal },
        stamps: {
            ...{ pollTx: 0xb534333231, responseRx: 0xba39383736, finalTx: 0xc544434241 },
            ...{ pollRx: 0xca49484746, responseTx: 0xd554535251, finalRx: 0xe564636261 },
        },
    }
    const counters = [0x131, 0x232, 0x333, 0x434, 0x535, 0x636, 0x737, 0x838, 0x939, 0xa3a, 0xb3b, 0xc3c]
    const health = {
        ...{ kind: "health", activity: 3, temperatureC: -12.3, voltageV: 3.3 },
        ...{ turnaroundUs: 0x2221, probeUs: 0x2423 },
    }

    const RECORDS = {
        hello: {
            // Role, firmware, settings' state and digest, device, boot, radio's state and id, mode, radio settings.
            hex: `01 01 ${HEADER}  03 2122 02 232425a6 3132333435363738 414243c4 04 0203cade 01
                07 10 901a 8000 08 09 06 00 8100 515253d4  6e241017`,
            fields: {
                ...{ kind: "hello", role: 3, firmwareVersion: 0x2221 },
                ...{ settingsState: 2, settingsDigest: 0xa6252423, device: "3132333435363738" },
                ...{ boot: 0xc4434241, radioState: 4, radioId: 0xdeca0302, mode: 1 },
                radio: {
                    ...{ channel: 7, prfMHz: 16, dataRateKbps: 6800, preambleLength: 128 },
                    ...{ pac: 8, preambleCode: 9, sfdTimeout: 129, txPower: 0xd4535251 },
                    ...{ decawaveSfd: false, extendedPhr: true, smartTxPower: true },
                },
            },
        },
        exchange: {
            hex: `01 02 ${HEADER}  ${EXCHANGE}  ${SIGNAL}  7a08d5db`,
            fields: { ...exchange, pair: false },
        },
        arrival: {
            // Sequence bits 7:0; the EUI's id, rank, zero and prefix; sequence bits 31:8.
            hex: `01 03 ${HEADER}  21 2223 24 00 42575502 2526a7  ${SIGNAL}  ed478734`,
            fields: { kind: "arrival", sequence: 0xa7262521, source: 0x2322, rank: 0x24, signal },
        },
        health: {
            hex: `01 04 ${HEADER}  ${HEALTH} 3d0d  8344836c`,
            fields: { ...health, counters: [...counters, 0xd3d] },
        },
        "firmware 1's health": {
            hex: `01 04 ${HEADER}  ${HEALTH}  38c97d26`,
            fields: { ...health, counters: [...counters, 0] },
        },
        "pair exchange": {
            hex: `01 05 ${HEADER}  ${EXCHANGE}  ${SIGNAL}  7b44023b`,
            fields: { ...exchange, pair: true },
        },
        notice: {
            hex: `01 06 ${HEADER}  02 3520c2b573  a6cfc31f`,
            fields: { kind: "notice", code: 2, text: "5 µs" },
        },
        schedule: {
            // After the timing: the tag's slot, whether there are syncs, the round's size, the plan's digest.
            hex: `01 07 ${HEADER}  ${REPLIES}  ${SLOTS}  0900 01 03 ec9a84dc  62967e83`,
            fields: {
                kind: "schedule",
                settings: Uint8Array.from(bytesOf(`${REPLIES} ${SLOTS} 0900 01 03 ec9a84dc`)),
            },
        },
        packet: {
            // Source, rank, cycle, transmit timestamp; eight entries; the signal up to RX_FINFO.
            hex: `01 0b ${HEADER}  2223 1e 2425 26272829aa  31320b 000000 3334ff 000000 000000 000000 000000 35361d
                61626364e5 6667 6869  6a6b 6c6d 6e6f 7071  7273  83d4cd88`,
            fields: {
                ...{ kind: "packet", source: 0x2322, rank: 30, cycle: 0x2524, sentStamp: 0xaa29282726 },
                heard: [
                    { rank: 31, stamp: 0x33231 },
                    { rank: 29, stamp: 0x73433 },
                    { rank: 1, stamp: 0x53635 },
                ],
                signal: { ...signal, carrierIntegrator: 0, rxpaccNosat: undefined },
            },
        },
        probe: {
            // SPI transactions, empty loop, early timestamps, late ones, the raw timestamp's offset.
            hex: `01 08 ${HEADER}  2122 2324 2526 2728 6079feff  f7de4583`,
            fields: {
                ...{ kind: "probe", transactionsUs: 0x2221, bytecodeUs: 0x2423 },
                ...{ earlyStamps: 0x2625, lateStamps: 0x2827, rawStampOffsetTicks: -100_000 },
            },
        },
    }

    test.each(Object.keys(RECORDS))("%s is read field for field", name => {
        const { hex, fields } = RECORDS[name]
        expect(decodeRecord(bytesOf(hex))).toMatchObject({ ...header, ...fields })
    })

    test.each([
        "hello",
        "exchange",
        "arrival",
        "firmware 1's health",
        "pair exchange",
        "schedule",
        "probe",
        "packet",
    ])("%s is refused if it is one byte shorter", name =>
        expect(decodeRecord(sealed(bytesOf(RECORDS[name].hex).subarray(0, -1)))).toBeUndefined(),
    )

    test("of a schedule gives a new board its timing", () => {
        const site = siteOf({ version: 2, ...BROADCAST })
        expect(scheduleToJoin(site, [bytesOf(RECORDS.schedule.hex)], 1)).toMatchObject(TIMING)
    })
})

// prettier-ignore
test.each([
    ["role", Role, { Anchor: 1, Tag: 2, SyncNode: 3 }],
    ["mode", Mode, { Twr: 0, TwrBroadcast: 1, Tdoa: 2 }],
    ["settings' state", SettingsState, { Valid: 0, Missing: 1, Unreadable: 2, WrongRole: 3 }],
    ["radio's state", RadioState, { Ready: 0, Off: 1, ReadsOnes: 2, ReadsZeros: 3, Dw3000: 4, UnknownChip: 5, Lost: 6 }],
    ["activity", Activity, { Stopped: 0, Working: 1, SeekingSync: 2, SendingSync: 3, Paused: 4, Behind: 5 }],
    ["notice", NoticeCode, { RadioRestarted: 1, RoleRestarted: 2, RangingEnded: 3 }],
    ["trial's early armer", EarlyArmer, { Nobody: 0, Responder: 1, Initiator: 2 }],
    ["counter", Counter, {
        Attempt: 0, Success: 1, LateSend: 2, MissedResponse: 3, MissedFinal: 4, MissedSync: 5, ReceiveError: 6,
        ForeignFrame: 7, DroppedRecord: 8, RadioRestart: 9, RoleRestart: 10, Reconnection: 11, RejectedStamp: 12,
    }],
])("each %s keeps its number", (_, codes, numbers) => expect(codes).toMatchObject(numbers))

// Version, role, id, mode and rank; radio; timing; the tag's slot, whether there are syncs, and the round's size;
// in version 2 the plan's digest; on a two-way tag the anchors. A `digest` is what the node's hello has to say.
const SETTINGS = {
    "a broadcast tag in version 1": {
        ...{ keys: { version: 1, ...BROADCAST }, id: TAG, digest: "cd1f63c4" },
        hex: `01 02 250e 01 ff  ${RADIO}  ${REPLIES}  ${SLOTS}  0900 01 03  210a 220b 230c`,
    },
    "a tdoa anchor in version 1": {
        ...{ keys: { version: 1, ...TDOA }, id: ANCHOR, digest: "bd253d4a" },
        hex: `01 01 230c 02 03  ${RADIO}  ${PLAIN_REPLIES}  ${SLOTS}  0000 01 00`,
    },
    "a lone twr tag in version 1": {
        keys: { version: 1, mode: "twr", sync: undefined, tagSlots: 1, tags: [{ id: TAG }] },
        ...{ id: TAG, digest: "0eb26ffc" },
        hex: `01 02 250e 00 ff  ${RADIO}  ${PLAIN_REPLIES}  ${SLOTS}  0000 00 03  210a 220b 230c`,
    },
    "a broadcast tag in version 2": {
        ...{ keys: { version: 2, ...BROADCAST }, id: TAG, digest: "4eb012be" },
        hex: `02 02 250e 01 ff  ${RADIO}  ${REPLIES}  ${SLOTS}  0900 01 03  ec9a84dc  210a 220b 230c`,
    },
    "a tdoa sync node in version 2": {
        ...{ keys: { version: 2, ...TDOA }, id: SYNC_NODE, digest: "8cca6e66" },
        hex: `02 03 240d 02 00  ${RADIO}  ${PLAIN_REPLIES}  ${SLOTS}  0000 01 00  183c8208`,
    },
}

const SITE_KEY = "the key of the hall"
const LINK_KEY = "857486b1e436243c8030db7db9194fe42144d7bb2abf6a459475acadaacccad9"
/** Version, port, the SHA-256 of the site's key, host. */
const LINK_SETTINGS = `01 611e  ${LINK_KEY}  6c6f63616c686f7374`
const WIFI = { uplink: "wifi", server: { host: "localhost", port: 7777 } }

describe("the settings", () => {
    const asBytes = digest => hexOf(new Uint8Array(Uint32Array.of(digest).buffer))

    test.each(Object.keys(SETTINGS))("of %s, and their digest", name => {
        const { keys, id, hex, digest } = SETTINGS[name]
        const site = siteOf(keys)
        expect(hexOf(nodeSettings(site, scheduleOf(site), id).uwb)).toBe(packed(hex))
        expect(asBytes(settingsDigest(site, scheduleOf(site), id))).toBe(digest)
    })

    // The start of the SHA-256 of a JSON list without spaces: the mode, the radio settings in hex, the number of
    // anchors, tagSlots, rateHz, syncPeriodMs, blinkPeriodMs and cpuFactor. A key that is left out is null.
    test.each([
        [BROADCAST, "ec9a84dc"],
        [TDOA, "183c8208"],
    ])("have the plan's digest for %j", (keys, digest) => {
        expect(asBytes(planDigest(siteOf({ version: 2, ...keys })))).toBe(digest)
    })

    test.each([1, 2])("of the link are the same in version %i", version => {
        const site = siteOf({ version, ...BROADCAST, ...WIFI })
        const stored = nodeSettings(site, scheduleOf(site), ANCHOR, SITE_KEY)
        expect(hexOf(stored["uwb.link"])).toBe(packed(LINK_SETTINGS))
    })
})

const RANDOM = "a0a1a2a3a4a5a6a7a8a9aaabacadaeaf"
const COMMANDS = {
    identify: "01 01",
    restart: "01 02",
    // Peer, exchanges, duration.
    range: "01 03 220b 3201 e803",
    challenge: `01 04 ${RANDOM}`,
    heartbeat: "01 05",
}
/** Version, zero, node, HMAC. */
const PROOF = "01 00 230c  fc2af94e66615a80cda73a5048d906417f7c684a2c6f87d63e908918ce4bb209"

test.each([
    ["identify", IDENTIFY],
    ["restart", RESTART],
    ["range", rangeCommand(0x0b22, 306, 1000)],
    ["challenge", challengeCommand(bytesOf(RANDOM))],
    ["heartbeat", HEARTBEAT],
])("the %s command", (name, bytes) => expect(hexOf(bytes)).toBe(packed(COMMANDS[name])))

test("over TCP the server sends its challenge, takes the proof, and answers with a heartbeat", () => {
    const sent = []
    const connection = { write: bytes => sent.push(hexOf(bytes)), close() {} }
    const handlers = { proved: vi.fn(), record() {}, closed() {} }
    const link = new StreamLink(connection, bytesOf(LINK_KEY), bytesOf(RANDOM), handlers, 0)
    link.push(bytesOf(`24 ${PROOF}`), 0)
    expect(handlers.proved.mock.calls).toEqual([[ANCHOR]])
    expect(sent).toEqual([`12 ${COMMANDS.challenge}`, `02 ${COMMANDS.heartbeat}`].map(packed))
})

describe("an anchor that holds the literal settings", () => {
    const { keys, hex, digest } = SETTINGS["a tdoa anchor in version 1"]

    /** Alone, and with this test for its server. */
    async function connectedAnchor(images) {
        const seen = { address: "", stream: Buffer.alloc(0), frames: [] }
        let board
        const network = {
            connect(host, port, end) {
                seen.address = `${host}:${port}`
                board = end
                end.write(bytesOf(`12 ${COMMANDS.challenge}`))
                return { write: bytes => (seen.stream = Buffer.concat([seen.stream, bytes])), close() {} }
            },
        }
        const site = siteOf({ ...keys, ...WIFI, tags: [] })
        const overrides = {
            ...Object.fromEntries([0x0a21, 0x0b22, SYNC_NODE].map(id => [id, { off: true }])),
            [ANCHOR]: { settings: { uwb: bytesOf(hex), "uwb.link": bytesOf(LINK_SETTINGS) } },
        }
        const world = await Installation.create(site, {
            ...{ seed: 1, channelModel: "ideal", cpu: "nominal", siteKey: SITE_KEY },
            ...{ network, overrides, images, schedule: scheduleOf(site) },
        })
        world.air.watchers.add(({ bytes }) => seen.frames.push(hexOf(bytes)))
        while (!seen.stream.length && world.clock.nowNs < 10e9) world.runFor(0.01)

        /** What the anchor has sent, once it has had half a second for this command. */
        function command(text) {
            const bytes = bytesOf(text)
            board.write(Uint8Array.of(bytes.length, ...bytes))
            world.runFor(0.5)
            const messages = []
            for (let rest = seen.stream; rest.length; rest = rest.subarray(1 + rest[0]))
                messages.push(hexOf(rest.subarray(1, 1 + rest[0])))
            return messages
        }
        return { seen, command }
    }
    const like = pattern => expect.stringMatching(`^${packed(pattern)}$`)

    test.each([
        ["release 1's", releaseOneImages],
        ["this release's", () => undefined],
    ])("gives the proof and its hello, and ranges on demand, with %s image", async (_, images) => {
        const { seen, command } = await connectedAnchor(await images())
        const [proof, ...records] = command(COMMANDS.heartbeat)
        expect([seen.address, proof]).toEqual(["localhost:7777", packed(PROOF)])
        expect(records).toContainEqual(
            like(`01 01 230c .{16}  01 .{4} 00 ${digest} .{24} 00 3001cade 02 ${RADIO} .{8}`),
        )
        command(COMMANDS.range)
        expect(seen.frames).toContainEqual(like("4188 .. cade 220b 230c 63 .{4}"))
    })

    test("puts the two bytes of a trial into its calls", async () => {
        const { seen, command } = await connectedAnchor()
        command(COMMANDS.heartbeat)
        command(`${COMMANDS.range} 14 02`)
        expect(seen.frames).toContainEqual(like("4188 .. cade 220b 230c 63 14 02 .{4}"))
    })
})

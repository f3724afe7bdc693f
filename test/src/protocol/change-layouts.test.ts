// The bytes of a change, written field by field from docs/protocol.md. As in layouts.test.ts, never edit one to make
// a test pass. The MACs were computed with Python's hmac.
import { expect, test } from "vitest"
import { ChangeSigner, holdCommand, relayCommand } from "../../../host/commissioning/apply/messages.js"
import { Installation } from "../../../host/emulator/installation.js"
import { encodeCommand } from "../../../host/serial/framing.js"
import { CommandSigner } from "../../../host/server/links/command-signer.js"
import { RESTART } from "../../../host/server/records/commands.js"
import { parseSite } from "../../../host/site/load.js"
import { planSchedule } from "../../../host/site/schedule.js"
import { linkKey, nodeSettings } from "../../../host/site/settings.js"
import { isBehind, markOf } from "../../../src/protocol/changes.js"
import { bytesOf, hexOf, packed } from "../../support/hex.js"
import { sealed } from "../../support/records.js"

const SITE_KEY = "the key of the hall"
const KEY = "857486b1e436243c8030db7db9194fe42144d7bb2abf6a459475acadaacccad9"
const RADIO = "05 40 5203 0002 10 0a 03 00 5802 25456585"
/** Node, serial number, pause. */
const HEAD = "230c 41424344 b80b"
const head = { node: 0x0c23, serial: 0x44434241, holdMs: 3000 }
const STATUS = `01 07 ${HEAD} 00  7a49f1774c0f60f0`
const signer = new ChangeSigner(SITE_KEY)

test.each([
    ["status", signer.status(head), STATUS],
    [
        "stage",
        signer.stage(head, bytesOf("a0a1a2a3a4"), 1, 3),
        `01 07 ${HEAD} 01  0100 0500 a1a2a3  40dd05c932a5fc46`,
    ],
    ["switch", signer.switch(head, 0x0102, 20), `01 07 ${HEAD} 02  0201 1400  15c74df2ad87f7dd`],
    ["confirm", signer.confirm(head), `01 07 ${HEAD} 03  af0740ce6ae8c222`],
    ["restart", signer.restart(0x0c23, 0x44434241), "01 07 230c 41424344 0000 04  e4cea202d8fe6190"],
    ["features", signer.features(head), `01 07 ${HEAD} 05  5eb79e5932db016a`],
    ["hold", holdCommand(0x51, 3000, 140, bytesOf("a0")), "01 09 51 b80b 8c00  a0"],
    [
        "relay",
        relayCommand(
            { peer: 0x0e25, waitMs: 300, repeatMs: 40, visit: signer.visit(packed(`${RADIO} 6712`)) },
            bytesOf("a0"),
        ),
        `01 08 250e 2c01 2800 01  ${RADIO} 6712 9a1afdee816f0060  a0`,
    ],
])("the %s command", (_, bytes, hex) => expect(hexOf(bytes)).toBe(packed(hex)))

test("a signed command", () => {
    const commands = new CommandSigner(linkKey(SITE_KEY))
    // Uptime 0x1234, firmware 3, boot id b1b2b3b4.
    const hello = `01 01 230c 00000000 34120000  01 0300 00 00000000 0000000000000000 b1b2b3b4 00 3001cade 00 ${RADIO}`
    commands.takeHello(sealed(bytesOf(`${hello} 00000000`)), 7)
    expect(hexOf(commands.sign(RESTART, 7))).toBe(packed("01 06 34120000 0102 88b86869555e6897"))
})

test("an answer is read field for field, and not believed with any bit wrong", () => {
    const answer = bytesOf("a0a1a2a3 230c 03 0a 0201 11121314 41424344 6712 0d00  abd78a5a8d1fb09f")
    expect(signer.readAnswer(answer)).toEqual({
        ...{ node: 0x0c23, outcome: 3, staged: false, onTrial: true, usesWifi: false, radioReady: true },
        ...{ change: 0x0102, digest: 0x14131211, serial: 0x44434241, network: 0x1267, turnS: 1.3 },
    })
    for (let at = 0; at < answer.length; at++)
        expect(signer.readAnswer(answer.with(at, answer[at] ^ 0x10))).toBeUndefined()
})

/** Version, role, id, mode, rank; radio; timing; slot, syncs, round; the plan's digest; network. */
const SETTINGS = `03 01 230c 02 00  ${RADIO}  1301 88130000 1c250000 983a0000 00000000 00000000 00000000
    a0860100 70170000 30750000 0200 1a00  0000 01 00  183c8208  6712`
/** Version, flags, change, serial number, a trial's change and length, key. */
const STANDING = `01 00 8200 31323334 0000 0000 ${KEY}`
const site = parseSite({ version: 2, network: 0x1267, anchors: [{ id: 0x0c23, position: [0, 0, 2] }] })

test("flashing stores a network and a standing", () => {
    const stored = nodeSettings(site, planSchedule(site, 1), 0x0c23, SITE_KEY, {
        change: 130,
        serial: 0x34333231,
    })
    expect(hexOf(stored.uwb)).toMatch(/^0301230c.{136}6712$/)
    expect(hexOf(stored["uwb.standing"])).toBe(packed(STANDING).replace("0100", "0101"))
})

test("an anchor that holds the literal settings marks its syncs, and answers the literal command", async () => {
    const overrides = {
        [0x0c23]: { settings: { uwb: bytesOf(SETTINGS), "uwb.standing": bytesOf(STANDING) } },
    }
    const world = await Installation.create(site, { seed: 1, channelModel: "ideal", overrides })
    const { board } = world.node(0x0c23)
    const [frames, lines] = [[], []]
    world.air.watchers.add(({ bytes }) => frames.push(hexOf(bytes)))
    board.onLog = line => lines.push(line)
    world.runFor(2.5)
    // Change 130 is mark 3, and it came by a change. 42 57 XOR ca de XOR 67 12 is ef 9b.
    expect(frames[0]).toMatch(new RegExp(`^${packed("c5 .. 230c 00 83 ef9b5502")}`))

    board.serial.write(encodeCommand(board.deviceId, bytesOf(STATUS)))
    world.runFor(0.1)
    expect(lines.join("\n")).toContain(
        packed("4c0f60f0 230c 00 08 8200 34cf6adf 31323334 6712 0d00  bb9150fc77dcd042"),
    )
})

test("the marks go round, and a node gives way unless it is a little ahead", () => {
    expect([0, 1, 127, 128, 254, 255].map(markOf)).toEqual([0, 1, 127, 1, 127, 1])
    for (let own = 0; own < 300; own++)
        for (const step of [1, 2, 32, 94]) {
            expect(isBehind(markOf(own), markOf(own + step))).toBe(true)
            if (step <= 32) expect(isBehind(markOf(own + step), markOf(own))).toBe(false)
        }
})

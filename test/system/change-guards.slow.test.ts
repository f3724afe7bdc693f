// Only the site's key changes a board, and only once: other keys, recordings and damage, through the real images.
import { describe, expect, test } from "vitest"
import { FOREIGN_ID } from "../../host/emulator/air/air.js"
import { withFcs } from "../../host/emulator/air/fcs.js"
import { Random } from "../../host/emulator/random.js"
import { ChangeSigner, holdCommand, relayCommand } from "../../host/commissioning/apply/messages.js"
import { rangeCommand, RESTART } from "../../host/server/records/commands.js"
import { contentOf } from "../../host/site/change.js"
import { planSchedule } from "../../host/site/schedule.js"
import { nodeSettings } from "../../host/site/settings.js"
import { Changing } from "../../scripts/soak/changing.js"
import { all, roomOf } from "../support/rooms.js"

const OTHER_KEY = "the key of another site"
const [FIRST, SECOND, THIRD] = [2, 3, 2.5].map(rateHz => roomOf({ rateHz }))

/** The runtime logs every write to flash, and every start of the program. */
function watchBoards(site) {
    const events = []
    for (const { id, board } of site.rig.installation.nodes)
        board.onLog = line => /flash sync|DevS-SHA256|Exception/.test(line) && events.push(`${id}: ${line}`)
    return events
}

/** The commands and the frames of a change. */
async function recorded(site, change) {
    const { rig } = site
    const [commands, frames] = [[], []]
    const send = rig.send.bind(rig)
    const watcher = frame => frame.bytes[9] >= 0x70 && frame.bytes[0] === 0x41 && frames.push(frame)
    rig.send = (node, command) => (commands.push({ node, command }), send(node, command))
    rig.installation.air.watchers.add(watcher)
    await change().catch(() => {})
    rig.installation.air.watchers.delete(watcher)
    rig.send = send
    expect(commands.length).toBeGreaterThan(10)
    return { commands, frames: frames.filter(({ sender }) => sender.id !== FOREIGN_ID) }
}

async function play(site, { commands, frames }, alter = bytes => bytes) {
    const { rig } = site
    for (const { node, command } of commands) {
        rig.send(node, alter(command))
        await rig.run(0.15)
    }
    for (const { phy, bytes } of frames) {
        rig.installation.air.inject({
            phy,
            bytes: withFcs(alter(bytes.subarray(0, -2))),
            position: [4, 3, 1],
        })
        await rig.run(0.04)
    }
}

async function expectUnchanged(site, events, room) {
    await site.rig.run(6)
    expect(events).toEqual([])
    const sinceS = site.rig.nowS
    await site.rig.run(1)
    for (const { id } of room.tags) expect(site.workOf(id, sinceS)).not.toEqual([])
    expect(await site.apply(room, { dryRun: true })).toEqual(all(room, "current"))
}

test("the watch on the boards sees a true change", async () => {
    const site = await Changing.open(FIRST, { cabled: [1] })
    const events = watchBoards(site)
    await site.apply(SECOND)
    expect(new Set(events.map(event => parseInt(event)))).toEqual(new Set([1, 2, 3, 4, 201, 202]))
})

test("a host with another key is refused", async () => {
    const site = await Changing.open(FIRST, { cabled: [1, 2] })
    const events = watchBoards(site)
    expect(await site.apply(SECOND, { siteKey: OTHER_KEY })).toEqual(
        all(FIRST, "unreachable", { 1: "refused", 2: "refused" }),
    )
    expect(site.ledger.read().boards).toEqual([])

    // A host that goes on regardless, by cable and by air.
    const signer = new ChangeSigner(OTHER_KEY)
    for (const node of [1, 3]) {
        const head = { node, serial: 0x7fffffff, holdMs: 1000 }
        const content = contentOf(SECOND, planSchedule(SECOND, 3), node)
        for (const command of [
            signer.stage(head, content, 0, 200),
            signer.switch(head, 1, 10),
            signer.confirm(head),
        ]) {
            site.rig.send(
                1,
                node === 1 ? command : relayCommand({ peer: node, waitMs: 200, repeatMs: 50 }, command),
            )
            await site.rig.run(0.3)
        }
    }
    site.rig.send(
        1,
        holdCommand(1, 500, 100, signer.switch({ node: 0xffff, serial: 0x7fffffff, holdMs: 0 }, 1, 10)),
    )
    await expectUnchanged(site, events, FIRST)
})

test("a board with another key is refused by air, and the others are changed", async () => {
    const overrides = { 202: { settings: nodeSettings(FIRST, planSchedule(FIRST, 3), 202, OTHER_KEY) } }
    const site = await Changing.open(FIRST, { overrides, cabled: [1] })
    expect(await site.apply(SECOND)).toEqual(all(SECOND, "applied", { 202: "refused" }))
})

describe("a recorded change does nothing", () => {
    test("after a later one, and a power cut", async () => {
        const site = await Changing.open(FIRST, { cabled: [1] })
        const recording = await recorded(site, () => site.apply(SECOND))
        await site.apply(THIRD)
        site.cycle(1, 2, 3, 4, 201, 202)
        await site.rig.run(3)
        const events = watchBoards(site)
        await play(site, recording)
        await expectUnchanged(site, events, THIRD)
    })

    test("after the nodes have gone back from it", async () => {
        const site = await Changing.open(FIRST, { cabled: [1] })
        const onSwitch = () => {
            throw new Error("the host has failed")
        }
        const recording = await recorded(site, () => site.apply(SECOND, { onSwitch }))
        await site.rig.run(25)
        site.ledger.update(inventory => (inventory.boards = []))
        const events = watchBoards(site)
        await play(site, recording)
        await expectUnchanged(site, events, FIRST)
    })
})

describe("boards that would take a change take none of it damaged", () => {
    /** Recorded on another set of boards with the same key, so its serial number is still good here. */
    const fresh = async (radio, seed) => {
        const [before, after] = [2, 3].map(rateHz => roomOf({ radio, rateHz }))
        const twin = await Changing.open(before, { cabled: [1], seed })
        const recording = await recorded(twin, () => twin.apply(after))
        return { before, after, recording, site: await Changing.open(before, { cabled: [1], seed }) }
    }

    test("which they show by taking it whole", async () => {
        const { site, after, recording } = await fresh("long-range", 1)
        await play(site, { ...recording, frames: [] })
        expect((await site.apply(after, { dryRun: true }))[1]).toBe("current")
    })

    const SEED = Number(process.env.UWB_FUZZ_SEED ?? 1)
    test.each(["long-range", "fast"])("on %s", async radio => {
        const { site, before, recording } = await fresh(radio, SEED)
        const events = watchBoards(site)
        const random = new Random(SEED, "damage")
        const below = limit => Math.floor(random.next() * limit)
        const byte = () => (random.chance(0.5) ? below(256) : [0, 1, 0x7f, 0x80, 0xff][below(5)])
        // The last 19 bytes of a step are all signed. What lies before them is mangled too, but for a command's
        // code, which over a cable might become a restart.
        const damage = given => {
            const bytes = [...given]
            const at = bytes.length - 1 - below(Math.min(19, bytes.length - 2))
            bytes[at] ^= 1 << below(8)
            const mangled = [
                () => bytes,
                () => bytes.slice(0, 2 + below(bytes.length - 2)),
                () => [...bytes, ...Array.from({ length: below(126 - bytes.length) }, byte)],
                () => bytes.map((value, i) => (i > 1 && i !== at && random.chance(0.1) ? byte() : value)),
                () => bytes.map((value, i) => (i > (given[0] === 1 ? 1 : 11) ? byte() : value)),
            ][below(5)]()
            return Uint8Array.from(mangled)
        }
        for (let round = 0; round < 4; round++) await play(site, recording, damage)
        await site.rig.run(10)
        await expectUnchanged(site, events, before)
    })
})

describe("from the network", () => {
    /** `post` writes to the node as any computer could that poses as its server. */
    async function wifiAnchor(version) {
        const sent = []
        let board, rig
        const network = {
            connect(_host, _port, end) {
                board = end
                return rig["connect"]({
                    write: bytes => (sent.push(bytes), end.write(bytes)),
                    close: () => end.close(),
                })
            },
        }
        const room = roomOf({ version, network: undefined, uplink: "wifi" }, 1, 0)
        await Changing.open(room, { network, onRig: made => (rig = made) })
        const post = async framed => (board.write(Buffer.from(framed)), rig.run(4))
        const notices = []
        rig.server.on("notice", notice => notices.push(notice))
        return { rig, sent, post, notices, restarts: () => rig.server.node(1).restarts }
    }
    const framed = command => [command.length, ...command]
    const RANGE = rangeCommand(2, 1, 100)

    test.each([
        [1, 1],
        [2, 0],
    ])(
        "in a version %i site, a restart and a range command without the key act %i times",
        async (version, times) => {
            const { post, notices, restarts } = await wifiAnchor(version)
            await post(framed(RANGE))
            await post(framed(RESTART))
            expect([notices.length, restarts()]).toEqual([times, times])
        },
    )

    test("signed ones act once, and neither again nor altered", async () => {
        const { rig, sent, post, notices, restarts } = await wifiAnchor(2)
        const signed = async command => {
            rig.send(1, command)
            const bytes = sent.at(-1)
            await rig.run(4)
            return bytes
        }
        const range = await signed(RANGE)
        await post(range)
        for (let at = 3; at < range.length; at += 3) await post([...range].with(at, range[at] ^ 0x40))
        expect(notices).toHaveLength(1)

        const restart = await signed(RESTART)
        await post(restart)
        await post(range)
        expect([notices.length, restarts()]).toEqual([1, 1])
    })
})

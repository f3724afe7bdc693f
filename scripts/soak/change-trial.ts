// One random change of a random site, over lossy air, with a power cut at a random step. Then `apply` runs again.
import { isSettled } from "../../host/commissioning/apply/apply.js"
import { Random } from "../../host/emulator/random.js"
import { parseSite } from "../../host/site/load.js"
import { modeOf } from "../../host/site/modes/modes.js"
import { MODES } from "../../host/site/modes/names.js"
import { nodesOf, type Site } from "../../host/site/site.js"
import { Changing } from "./changing.js"

const LOSS = 0.3
/** About as many commands as a change takes for each node. */
const COMMANDS_PER_NODE = 5
const CORNERS = [
    [0, 0, 2.8],
    [8, 0, 0.5],
    [8, 6, 2.8],
    [0, 6, 0.5],
]

class HostDown extends Error {}

function sitesOf(random: Random): { before: Site; after: Site; cabled: number[] } {
    const pick = <T>(choices: readonly T[]): T => choices[Math.floor(random.next() * choices.length)]
    const draw = (): object => ({
        mode: pick(MODES),
        radio: pick(["long-range", "fast"]),
        network: pick([undefined, 7, 8]),
    })
    const [first, tags, links] = [
        draw(),
        pick([1, 2, 3]),
        pick(["one cable", "a tag's cable", "cables", "wifi"]),
    ]
    const common = {
        version: 2,
        uplink: links === "wifi" ? "wifi" : "serial",
        server: { host: "localhost" },
        anchors: CORNERS.map((position, i) => ({ id: i + 1, position })),
        sync: { id: 100, position: [4, 3, 2.5], uplink: "serial" },
        tags: Array.from({ length: tags }, (_, i) => ({ id: 201 + i, height: 1, position: [2 + i, 2, 1] })),
        emulate: { loss: LOSS },
    }
    return {
        before: parseSite({ ...common, ...first, rateHz: 2 }),
        // A new rate alone takes no restart.
        after: parseSite({ ...common, ...(random.chance(0.3) ? first : draw()), rateHz: 1.5 }),
        cabled:
            links === "one cable" ? [pick([1, 2, 3, 4])] : links === "a tag's cable" ? [201] : [1, 2, 3, 4],
    }
}

/** What went wrong; nothing if every node ends with the new settings stored, and works with them. */
export async function changeTrial(seed: number): Promise<string[]> {
    const random = new Random(seed, "change")
    const { before, after, cabled } = sitesOf(random)
    const site = await Changing.open(before, { seed, cabled })
    const { rig } = site
    const { clock } = rig.installation
    const ids = nodesOf(before).map(({ id }) => id)
    const kind = random.next()
    const hostFails = kind > 0.7
    const victims = kind < 0.5 ? [ids[Math.floor(random.next() * ids.length)]] : kind < 0.85 ? ids : []
    const cutAt = Math.floor(random.between(1, COMMANDS_PER_NODE * ids.length))
    let [commands, backNs] = [0, 0]
    const cut = (): void => {
        const startNs = clock.nowNs + random.between(0, 60e6)
        backNs = startNs + random.between(0.1e9, 5e9)
        clock.at(startNs, () => victims.forEach(id => site.board(id).powerOff()))
        clock.at(backNs, () => victims.forEach(id => site.board(id).powerOn()))
    }

    const send = rig.send.bind(rig)
    rig.send = (node, command) => {
        const sent = send(node, command)
        if (++commands !== cutAt) return sent
        cut()
        if (hostFails) throw new HostDown()
        return sent
    }
    await site.apply(after).catch(error => {
        if (!(error instanceof HostDown)) throw error
    })
    rig.send = send
    if (commands < cutAt) cut()
    // Long enough for a board to boot and join the WiFi, and at times for a trial to run out.
    await rig.run(Math.max(0, backNs - clock.nowNs) / 1e9 + (random.chance(0.2) ? 20 : 4))

    const complaints: string[] = []
    const check = (when: string, isRight: (node: (typeof site.nodes)[number]) => boolean): void => {
        for (const node of site.nodes)
            if (!isRight(node)) complaints.push(`${when}, node ${node.id} is ${node.status}`)
    }
    await site.apply(after)
    check("after the second apply", isSettled)
    site.cycle(...ids)
    const sinceS = rig.nowS
    // The work of a tag that only listens does not show on the air, and here it may lack its cable.
    const senders = modeOf(after).tagsListen ? after.anchors : after.tags
    const idle = (): number[] => senders.map(({ id }) => id).filter(id => !site.workOf(id, sinceS).length)
    await rig.run(4)
    if (!(await rig.run(10, () => !idle().length)))
        complaints.push(`nodes that do not work: ${idle().join(", ")}`)
    await site.apply(after, { dryRun: true })
    check("after a power cycle", ({ status }) => status === "current")
    await rig.close()
    return complaints
}

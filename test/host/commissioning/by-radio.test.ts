import { expect, it } from "vitest"
import { hidden, robotRoomOf, run, siteFile, startedRig } from "./rigs.js"

it("calibrates anchors without a link through the tag's, to within 2 ticks on the ideal channel", async () => {
    const path = siteFile(
        robotRoomOf(2, { radio: "fast" }, { 1: hidden(100), 2: hidden(-100), 201: hidden(37) }),
    )
    const flags = ["--emulate", "--channel-model", "ideal", "--exchanges", "5", "--json"]
    const { status, stdout } = await run("calibrate", path, ...flags)
    expect(status).toBe(0)
    expect(JSON.parse(stdout).nodes.map(node => node.antennaDelay - 16436)).toEqual(
        [100, -100, 37].map(ticks => expect.toSatisfy(found => Math.abs(found - ticks) <= 2)),
    )
})

it("passes an anchor's record on for the literal requests of docs/protocol.md", async () => {
    const rig = await startedRig(robotRoomOf(2, { radio: "fast", rateHz: 1 }))
    await rig.run(1)
    const ask = async request => {
        const records = []
        const take = bytes => records.push(Buffer.from(bytes).toString("hex"))
        const answerAt = () => records.findIndex(record => record.startsWith("0109c900"))
        rig.server.on("record", take)
        // A relay to node 1, which waits for 300 ms and repeats after 60 ms.
        rig.send(201, Buffer.from(`010801002c013c0000${request}a0a1a2a3`, "hex"))
        await rig.run(0.5, () => answerAt() >= 0)
        rig.server.off("record", take)
        expect(records[answerAt()].slice(24, -8)).toBe("a0a1a2a30100")
        return records[answerAt() - 1]?.slice(0, 8)
    }
    expect(await ask("010100")).toBe("01810100")
    expect(await ask("010101")).toBe("01840100")
    expect(await ask("010102")).toBe("01880100")
    expect(await ask("010103")).toBe("01840100")
    // The first call only takes the peer from its work.
    expect(await ask("0103020001000000")).toBeUndefined()
    expect(await ask("0103020001000000")).toBe("01850100")
})

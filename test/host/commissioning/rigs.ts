// Small emulated sites for the tests of hil, calibrate and survey, and those commands run in this process.
import { writeFileSync } from "node:fs"
import { join } from "node:path"
import { Command } from "commander"
import { onTestFinished, vi } from "vitest"
import { InputError, RunError } from "../../../host/errors.js"
import { EmulatedRig } from "../../../host/rig/emulated.js"
import { parseSite } from "../../../host/site/load.js"
import { scratchFolder } from "../../support/environment.js"

export const CORNERS = [
    [0, 0, 2.5],
    [7, 0, 2.5],
    [7, 6, 2.4],
    [0, 6, 2.6],
]
export const SYNC = { id: 100, position: [3, 4, 2] }

/** Anchors from 1 and tag 201. `changes` are merged into the nodes, by id. */
export const roomOf = (anchors, keys = {}, changes = {}) => ({
    anchors: CORNERS.slice(0, anchors).map((position, i) => ({ id: i + 1, position, ...changes[i + 1] })),
    tags: [{ id: 201, height: 1, position: [3, 2, 1], ...changes[201] }],
    ...keys,
})

/** The same room, in which only the tag has a link. */
export const robotRoomOf = (anchors, keys = {}, changes = {}) =>
    roomOf(
        anchors,
        { version: 2, uplink: "none", ...keys },
        { ...changes, 201: { uplink: "serial", ...changes[201] } },
    )

/** `unplugged` are nodes with power but no link. */
export async function startedRig(site, { unplugged = [], ...options } = {}) {
    const rig = await EmulatedRig.create(parseSite(site), options)
    onTestFinished(() => rig.close())
    for (const id of unplugged) rig.installation.node(id).board.serial.unplugged = true
    await rig.start()
    return rig
}

export function siteFile(site) {
    const path = join(scratchFolder(), "site.json")
    writeFileSync(path, JSON.stringify(site, null, 2))
    return path
}

/** Like the `uwb` command, without the cost of a new process: `{ status, stdout, stderr }`. */
export async function run(name, ...args) {
    const result = { status: 0, stdout: "", stderr: "" }
    const spies = [
        vi.spyOn(console, "log").mockImplementation(line => (result.stdout += `${line}\n`)),
        vi.spyOn(console, "error").mockImplementation(line => (result.stderr += `${line}\n`)),
    ]
    const program = new Command().exitOverride()
    const { register } = await import(`../../../host/cli/commands/${name}.ts`)
    register(program)
    try {
        await program.parseAsync([name, ...args], { from: "user" })
    } catch (error) {
        if (!(error instanceof InputError || error instanceof RunError)) throw error
        result.status = error instanceof InputError ? 2 : 1
        result.stderr += error.message
    } finally {
        for (const spy of spies) spy.mockRestore()
    }
    return result
}

/** Flags for a short run of calibrate, survey or hil on the measured channel. */
export const MEASURED = ["--emulate", "--exchanges", "4", "--json"]

/** Keys of a node whose antenna delay is this much above the default, which the site does not know. */
export const hidden = ticks => ({ emulate: { antennaDelay: 16436 + ticks } })

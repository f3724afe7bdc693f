// A site's boards on serial ports, its Picos with the real runtime, and the `uwb` command to work on them.
import { spawn } from "node:child_process"
import { once } from "node:events"
import { writeFileSync } from "node:fs"
import { join } from "node:path"
import { onTestFinished } from "vitest"
import { BoardPort } from "../../../host/emulator/board-port.js"
import { Installation } from "../../../host/emulator/installation.js"
import { REAL_CPU_FACTOR } from "../../../host/site/board-kinds.js"
import { parseSite } from "../../../host/site/load.js"
import { planSchedule } from "../../../host/site/schedule.js"
import { scratchFolder, UWB } from "../../support/environment.js"
import { loadRuntime } from "../files/patched.js"
import { leaveToPicos, picosOf, substitutePico } from "../substitute.js"

/** A USB host serves a device once a millisecond. */
const STEP_MS = 1
/** Until every board has a port and runs its program. */
const BOOT_S = 2

const ON_BOARD_TIME = UWB.toSpliced(-1, 0, "--import", new URL("board-time.ts", import.meta.url).href)

/**
 * Each board holds what `uwb flash` would write, unless `overrides` of an installation say otherwise. Only with a
 * `siteKey` do the boards take a change.
 */
export async function desk(siteJson, overrides = {}, siteKey = undefined) {
    const folder = scratchFolder()
    const sitePath = join(folder, "site.json")
    writeFileSync(sitePath, JSON.stringify(siteJson))
    const site = parseSite(siteJson)
    const ids = picosOf(site)
    const runtime = await loadRuntime()
    const world = await Installation.create(site, {
        seed: 1,
        channelModel: "measured",
        cpu: "nominal",
        schedule: planSchedule(site, REAL_CPU_FACTOR),
        overrides: leaveToPicos(ids, overrides),
        siteKey,
    })
    const picos = new Map(ids.map(id => [id, substitutePico(world, id, runtime, { seed: 1 })]))
    const boards = new Map(
        world.nodes.map(({ id, board }) => [
            id,
            picos.has(id) ? { serial: picos.get(id), powered: true } : board,
        ]),
    )
    const portOf = id => join(folder, `tty${id}`)
    world.runFor(BOOT_S)
    world.markTimeZero()

    /** Runs `uwb COMMAND SITE --json FLAGS` to its end: `{ status, json, stderr }`. Time passes only in here. */
    async function uwb(command, ...flags) {
        const child = spawn(process.execPath, [...ON_BOARD_TIME, command, sitePath, "--json", ...flags], {
            env: {
                ...process.env,
                UWB_PORTS: [...boards.keys()].map(portOf).join(","),
                ...(siteKey && { UWB_SITE_KEY: siteKey }),
            },
            stdio: ["ignore", "pipe", "pipe", "ipc"],
        })
        onTestFinished(() => void child.kill())
        // Only now: the command would inherit their far ends, and so never see one hang up.
        const ports = [...boards].map(([id, board]) => new BoardPort(portOf(id), board, world.clock))
        const output = { stdout: "", stderr: "" }
        for (const name of Object.keys(output))
            child[name].setEncoding("utf8").on("data", text => (output[name] += text))
        child.on("message", () => {
            try {
                for (const port of ports) port.receive()
                world.runFor(STEP_MS / 1000)
                for (const port of ports) port.flush()
                // It may have ended since it asked.
                child.send(STEP_MS, () => {})
            } catch (error) {
                child.emit("error", error)
            }
        })
        try {
            const [status] = await once(child, "close")
            return {
                status,
                json: output.stdout ? JSON.parse(output.stdout) : undefined,
                stderr: output.stderr,
            }
        } finally {
            for (const port of ports) port.close()
        }
    }

    return { world, picos, portOf, sitePath, uwb }
}

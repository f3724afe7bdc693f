// Gateways, mosquitto and a server, each a process of its own on loopback: how much they carry, and how soon they are
// back after one is killed.
import { mkdtempSync, rmSync } from "node:fs"
import { tmpdir } from "node:os"
import { join } from "node:path"
import { runMosquitto } from "../../test/support/mosquitto.js"
import { findProgram } from "../../test/support/programs.js"
import { measureLoad } from "./gateway-load.js"
import { measureRestarts } from "./gateway-restarts.js"

export async function run(): Promise<boolean> {
    const program = findProgram("mosquitto")
    if (!program) {
        console.log("Gateways: skipped, because mosquitto is not installed.")
        return true
    }
    const folder = mkdtempSync(join(tmpdir(), "uwb-bench-"))
    try {
        const broker = await runMosquitto(program, folder, ["allow_anonymous true", "set_tcp_nodelay true"])
        try {
            const carries = await measureLoad(broker, folder)
            console.log()
            return (await measureRestarts(broker, folder)) && carries
        } finally {
            await broker.kill()
        }
    } finally {
        rmSync(folder, { recursive: true, force: true })
    }
}

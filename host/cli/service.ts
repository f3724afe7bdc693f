// What the commands that run until they are stopped have in common.
import { closeSync } from "node:fs"
import { isatty } from "node:tty"
import type { Serving } from "../serve/serve.js"
import { note, timeNotes } from "../text/terminal.js"

/** A reader that has seen enough, and a terminal that was closed. */
const GONE = ["EPIPE", "EIO"]

/** Node aborts at its exit if it cannot restore a terminal, but leaves alone one that is no longer open. */
function letGoOfDeadTerminals(): void {
    const terminals = [0, 1, 2].filter(fd => isatty(fd))
    process.on("exit", () => terminals.filter(fd => !isatty(fd)).forEach(fd => closeSync(fd)))
}

/** `isStdoutTaken` sends the address to standard error. */
export async function runService(
    label: string,
    start: () => Promise<Serving>,
    isStdoutTaken = false,
): Promise<void> {
    if (!process.stderr.isTTY) timeNotes()
    // There is nowhere left to complain of it, and serving can do without.
    process.stderr.on("error", () => undefined)
    letGoOfDeadTerminals()
    const serving = await start()
    // Other commands exit at once when their reader has gone; this one may have a recording to finish.
    process.stdout.removeAllListeners("error").on("error", (error: NodeJS.ErrnoException) => {
        if (!GONE.includes(error.code ?? "")) {
            note(`uwb: cannot write to standard output: ${error.message}`)
            process.exitCode = 1
        }
        serving.stop()
    })
    const running = serving.run()
    const tell = isStdoutTaken ? note : console.log
    tell(`${label}: ${serving.urls.join("  ")}`)
    await running
}

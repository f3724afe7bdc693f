import type { Command } from "commander"
import { lazily } from "../lazily.js"
import { numberBetween } from "../options.js"

export function register(program: Command): void {
    program
        .command("flash")
        .description("make attached boards the nodes of a site")
        .argument("<site>", "the site file")
        .option(
            "--node <id>",
            "only this node, also to replace its board (default: whichever boards are plugged in)",
            numberBetween(1, 65533, { whole: true }),
        )
        .option("--port <path>", "the serial port of that node's board")
        .option("--board <name>", "the kind of board, in place of the site's")
        .option("--runtime <file>", "a bare DeviceScript runtime, in place of the download")
        .option("--dry-run", "say what would be written, and write nothing")
        .option("--yes", "overwrite other software on a board without asking")
        .option("--json", "print the result as JSON")
        .action(lazily(() => import("../actions/flash.js")))
}

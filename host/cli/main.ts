#!/usr/bin/env node
import { readFileSync } from "node:fs"
import { join } from "node:path"
import { Command, CommanderError } from "commander"
import { InputError, messageOf } from "../errors.js"
import { packageRoot } from "../package-root.js"

/**
 * Each command is the file of its name in commands/, which exports `register` and holds only its flags, since
 * `--help` loads them all. Its work is in actions/.
 */
const COMMANDS = [
    "init",
    "plan",
    "build",
    "sim",
    "flash",
    "apply",
    "doctor",
    "logs",
    "hil",
    "calibrate",
    "survey",
    "serve",
    "gateway",
    "replay",
    "locate",
    "range",
    "inspect",
    "emulate",
]

interface CommandFile {
    register(program: Command): void
}

async function main(): Promise<void> {
    const { version } = JSON.parse(readFileSync(join(packageRoot, "package.json"), "utf8")) as {
        version: string
    }
    const program = new Command("uwb")
        .description("Indoor positioning with DW1000 ultra-wideband radios")
        .version(version)
        .exitOverride()
    const asked = COMMANDS.filter(name => name === process.argv[2])
    const files = await Promise.all(
        (asked.length ? asked : COMMANDS).map(
            name => import(`./commands/${name}.js`) as Promise<CommandFile>,
        ),
    )
    for (const file of files) file.register(program)
    await program.parseAsync()
}

// A reader that has seen enough, such as `head`, is no failure.
process.stdout.on("error", (error: NodeJS.ErrnoException) => {
    if (error.code !== "EPIPE") console.error(`uwb: cannot write to standard output: ${error.message}`)
    process.exit(error.code === "EPIPE" ? 0 : 1)
})

try {
    await main()
} catch (error) {
    if (error instanceof CommanderError) process.exitCode = error.exitCode === 0 ? 0 : 2
    else {
        console.error(process.env.UWB_DEBUG ? error : `uwb: ${messageOf(error)}`)
        process.exitCode = error instanceof InputError ? 2 : 1
    }
}

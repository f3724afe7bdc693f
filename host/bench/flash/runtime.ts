// Installs the DeviceScript runtime with `devs flash`, which downloads the bare runtime, patches the board
// file into it, and hands it to esptool or copies it to a Pico's drive. Its `--file` would skip the patch,
// so a runtime file of the user's is put where `devs flash` keeps its downloads.
import { execFile, spawn } from "node:child_process"
import { once } from "node:events"
import * as fs from "node:fs"
import { basename, join } from "node:path"
import { promisify } from "node:util"
import { InputError, RunError, messageOf } from "../../errors.js"
import type { BoardFile } from "../../images/boards.js"
import { cacheFolder } from "../../images/cache.js"
import { buildConfig } from "../../images/compile.js"
import { bundlePath } from "../../images/toolchain.js"

/** `devs flash` would use 1.5 Mbaud, which not every USB hub and serial chip keeps up. */
const ESPTOOL_BAUD = 460_800
const ESPTOOLS = ["esptool", "esptool.py", "python3 -m esptool", "python -m esptool", "py -m esptool"]
const LAST_LINES = 6

export interface RuntimeJob {
    board: BoardFile
    /** A Pico is written as a drive, and needs none. */
    path: string | undefined
    /** The bare runtime, already downloaded. */
    file?: string
    /** Takes each line of the tools' output. */
    onOutput(line: string): void
}

async function findEsptool(): Promise<string> {
    for (const command of ESPTOOLS) {
        const [program, ...args] = command.split(" ")
        const works = await promisify(execFile)(program, [...args, "version"]).then(
            () => true,
            () => false,
        )
        if (works) return command
    }
    throw new RunError(
        "Installing the runtime on an ESP32 takes esptool, which is not here. Install it with `pipx install esptool` or `pip install esptool`, and run the command again.",
    )
}

/** `devs flash` knows a port only by the name that the system lists it under. */
function listedName(path: string): string {
    const real = fs.existsSync(path) ? fs.realpathSync(path) : path
    return process.platform === "darwin" ? real.replace("/dev/tty.", "/dev/cu.") : real
}

/** The cause and the remedy, from what `devs flash` printed. */
export function explainFailure(output: string, url: string, folder: string): string {
    const patched = /^saved (\S+\.uf2) \d+ bytes(?![^]*^saved)/m.exec(output)?.[1]
    if (/fetch failed|can't fetch|ENOTFOUND|EAI_AGAIN/.test(output))
        return `Cannot download the runtime. Connect to the internet, or fetch ${url} elsewhere and give it with --runtime.`
    if (patched && /no drives found/.test(output))
        return `No drive RPI-RP2 is mounted. Plug the Pico in while holding BOOTSEL and run the command again; or copy ${join(folder, patched)} to that drive yourself, and then run it again.`
    if (/Chip mismatch|Unexpected chip id|This chip is/.test(output))
        return "The board has another chip than its board file says. Name the right board in the site file, or with --board."
    if (/Can't start flashing|Failed to connect|Wrong boot mode/.test(output))
        return "The board did not start its bootloader. Plug it in while holding BOOT (on some boards, FLASH), and run the command again."
    if (/port \S+ not found/.test(output))
        return "A runtime can be installed only through a USB serial port, and this is none. Check --port."
    const tail = output
        .trim()
        .split("\n")
        .filter(line => !/^\s+at /.test(line))
        .slice(-LAST_LINES)
    return ["Installing the runtime failed. Mend what this says, and run the command again:", ...tail].join(
        "\n  ",
    )
}

export async function installRuntime({ board, path, file, onOutput }: RuntimeJob): Promise<void> {
    const tool =
        board.arch === "rp2040"
            ? ["rp2040", "--once"]
            : [
                  "esp32",
                  "--port",
                  listedName(path!),
                  "--baud",
                  `${ESPTOOL_BAUD}`,
                  "--esptool",
                  await findEsptool(),
              ]
    const { bareUrl } = buildConfig([board]).archs[board.arch]
    // A file of the user's must not pass for a download later.
    const folder = join(cacheFolder(), file ? "given-runtime" : "runtime", board.id)
    const downloads = join(folder, ".devicescript", "cache")
    for (const made of [downloads, join(folder, "boards")]) fs.mkdirSync(made, { recursive: true })
    fs.writeFileSync(join(folder, "boards", `${board.id}.board.json`), JSON.stringify(board.config))
    try {
        if (file) fs.writeFileSync(join(downloads, basename(bareUrl)), fs.readFileSync(file))
    } catch (error) {
        throw new InputError(`--runtime: ${messageOf(error)}. Give the file from ${bareUrl}`)
    }

    const devs = spawn(
        process.execPath,
        [bundlePath(), "--ci", "--no-colors", "flash", ...tool, "--board", board.id],
        {
            cwd: folder,
            env: { ...process.env, NO_UPDATE_NOTIFIER: "1", NODE_OPTIONS: "" },
            stdio: ["ignore", "pipe", "pipe"],
        },
    )
    let output = ""
    for (const stream of [devs.stdout, devs.stderr])
        stream.setEncoding("utf8").on("data", (text: string) => {
            output += text
            text.split(/[\r\n]+/)
                .filter(Boolean)
                .forEach(onOutput)
        })
    const [status] = await once(devs, "close")
    if (status !== 0) throw new RunError(explainFailure(output, bareUrl, folder))
}

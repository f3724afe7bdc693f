// Installs the DeviceScript runtime. `devs flash` downloads the bare runtime, patches the board file into it,
// and for a Pico copies it to the drive. Its `--file` would skip the patch, so a runtime file of the user's is
// put where `devs flash` keeps its downloads.
import * as fs from "node:fs"
import { basename, join } from "node:path"
import { InputError, RunError, messageOf } from "../../errors.js"
import type { BoardFile } from "../../images/boards.js"
import { cacheFolder } from "../../images/cache.js"
import { buildConfig } from "../../images/compile.js"
import { bundlePath } from "../../images/toolchain.js"
import { findEsptool, reachesBootloader, writeWithEsptool } from "./esptool.js"
import { hasPicoDrive } from "./pico-drive.js"
import { runTool, type ToolRun } from "./tool.js"

const LAST_LINES = 6

export interface RuntimeJob {
    board: BoardFile
    /** A Pico is written as a drive, and needs none. */
    path: string | undefined
    /** Whether the runtime is to start its WiFi, if the board has any. */
    wifi: boolean
    /** The bare runtime, already downloaded. */
    file?: string
    /** Takes each line of the tools' output. */
    onOutput(line: string): void
}

/** How a runtime gets onto a board. */
export interface Installer {
    /** False where trying is of no use. */
    reaches(path: string): boolean
    /** Whether a Pico is waiting for a runtime. */
    hasDrive(): boolean
    install(job: RuntimeJob): Promise<void>
}

export const INSTALLER: Installer = {
    reaches: reachesBootloader,
    hasDrive: hasPicoDrive,
    install: installRuntime,
}

/** The last file that `devs flash` has written, from its folder. */
function savedFile(output: string): string | undefined {
    return [...output.matchAll(/^saved (\S+) \d+ bytes/gm)].at(-1)?.[1]
}

/** The cause and the remedy, from what the tools printed. Their letter case changes between versions. */
export function explainFailure(output: string, url: string, folder: string): string {
    const patched = savedFile(output)
    if (/fetch failed|can't fetch|ENOTFOUND|EAI_AGAIN/i.test(output))
        return `Cannot download the runtime. Connect to the internet, or fetch ${url} elsewhere and give it with --runtime.`
    if (patched && /no drives found/i.test(output))
        return `No drive RPI-RP2 is mounted. Plug the Pico in while holding BOOTSEL and run the command again; or copy ${join(folder, patched)} to that drive yourself, and then run it again.`
    if (/unexpected chip id|this chip is esp/i.test(output))
        return "The board has another chip than its board file says. Name the right board in the site file, or with --board."
    if (/failed to connect|wrong boot mode|no serial data received|unable to verify flash chip/i.test(output))
        return "The board did not start its bootloader. Plug it in while holding BOOT (on some boards, FLASH), and run the command again."
    if (/invalid choice: 'esp32/i.test(output))
        return "This esptool is too old to know the board's chip. Install version 4.5 or later with `pipx install esptool`."
    const tail = output
        .trim()
        .split("\n")
        .filter(line => !/^\s+at /.test(line))
        .slice(-LAST_LINES)
    return ["Installing the runtime failed. Mend what this says, and run the command again:", ...tail].join(
        "\n  ",
    )
}

export async function installRuntime({ board, path, wifi, file, onOutput }: RuntimeJob): Promise<void> {
    const isPico = board.arch === "rp2040"
    if (!isPico && !reachesBootloader(path!))
        throw new RunError(
            "A runtime can be installed only through a USB serial port, and this is none. Check --port.",
        )
    const esptool = isPico ? undefined : await findEsptool()
    const { bareUrl } = buildConfig([board]).archs[board.arch]
    // A file of the user's must not pass for a download later.
    const folder = join(cacheFolder(), file ? "given-runtime" : "runtime", board.id)
    const downloads = join(folder, ".devicescript", "cache")
    for (const made of [downloads, join(folder, "boards")]) fs.mkdirSync(made, { recursive: true })
    // A runtime that has joined no network scans for ever, and only this setting of its own keeps it from that.
    const config = { ...board.config, devNetwork: wifi || isPico ? undefined : true }
    fs.writeFileSync(join(folder, "boards", `${board.id}.board.json`), JSON.stringify(config))
    try {
        if (file) fs.writeFileSync(join(downloads, basename(bareUrl)), fs.readFileSync(file))
    } catch (error) {
        throw new InputError(`--runtime: ${messageOf(error)}. Give the file from ${bareUrl}`)
    }

    const check = ({ succeeded, output }: ToolRun): void => {
        if (!succeeded) throw new RunError(explainFailure(output, bareUrl, folder))
    }
    // With --remote it stops once the file is patched.
    const target = isPico ? ["rp2040", "--once"] : ["esp32", "--remote"]
    const devs = await runTool(
        [process.execPath, bundlePath(), "--ci", "--no-colors", "flash", ...target, "--board", board.id],
        onOutput,
        { cwd: folder, env: { ...process.env, NO_UPDATE_NOTIFIER: "1", NODE_OPTIONS: "" } },
    )
    check(devs)
    if (!esptool) return
    const patched = join(folder, savedFile(devs.output)!)
    check(
        await writeWithEsptool({ command: esptool, arch: board.arch, path: path!, file: patched, onOutput }),
    )
}

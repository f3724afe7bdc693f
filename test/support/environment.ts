import { spawnSync } from "node:child_process"
import { existsSync, mkdtempSync, rmSync } from "node:fs"
import { tmpdir } from "node:os"
import { delimiter, join } from "node:path"
import { pathToFileURL } from "node:url"
import { onTestFinished } from "vitest"
import { packageRoot } from "../../host/package-root.js"

/** A path in the reference material beside the checkout. */
export const shared = (...parts) => join(packageRoot, "..", "shared", ...parts)

/** .ci/run sets this while it proves that the tests need no program but Node, npm, git and a shell. */
const bare = !!process.env.UWB_TEST_BARE

/** Debian keeps mosquitto and gpsd in /usr/sbin, which is not on an ordinary user's PATH. */
export const findProgram = name =>
    process.env.PATH.split(delimiter)
        .concat(bare ? [] : "/usr/sbin")
        .map(folder => join(folder, process.platform === "win32" ? `${name}.exe` : name))
        .find(existsSync)

/** For `describe.skipIf`: says what is absent and skips, unless it is `required`. */
function lacks(present, what, required) {
    if (present) return false
    if (required) throw new Error(`CI needs ${what}`)
    console.warn(`Skipping tests that need ${what}`)
    return true
}

/** A plain clone has none, on a CI service either, so only .ci/run requires it. */
export const lacksShared = () =>
    lacks(existsSync(shared("data")), "../shared", process.env.UWB_TEST_NEEDS_SHARED)
export const lacksProgram = name => lacks(findProgram(name), name, process.env.CI && !bare)

/** A folder that is removed after the test. */
export function scratchFolder() {
    const folder = mkdtempSync(join(tmpdir(), "uwb-test-"))
    onTestFinished(() => rmSync(folder, { recursive: true, force: true }))
    return folder
}

/** The arguments to Node that start the `uwb` command. `--import` takes a URL, and would read C: as a scheme. */
export const UWB = [
    "--import",
    pathToFileURL(join(packageRoot, "node_modules/tsx/dist/loader.mjs")).href,
    join(packageRoot, "host/cli/main.ts"),
]

/** Runs the `uwb` command to its end: `{ status, stdout, stderr }`. */
export const uwb = (args, options = {}) =>
    spawnSync(process.execPath, [...UWB, ...args], { encoding: "utf8", maxBuffer: 2 ** 28, ...options })

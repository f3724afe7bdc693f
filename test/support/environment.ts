import { spawnSync } from "node:child_process"
import { existsSync, mkdtempSync, rmSync } from "node:fs"
import { tmpdir } from "node:os"
import { join } from "node:path"
import { onTestFinished } from "vitest"
import { packageRoot } from "../../host/package-root.js"
import { bare, findProgram, UWB } from "./programs.js"

export { findProgram, UWB }

/** A path in the reference material beside the checkout. */
export const shared = (...parts) => join(packageRoot, "..", "shared", ...parts)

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

/** Runs the `uwb` command to its end: `{ status, stdout, stderr }`. */
export const uwb = (args, options = {}) =>
    spawnSync(process.execPath, [...UWB, ...args], { encoding: "utf8", maxBuffer: 2 ** 28, ...options })

// Installs the locked dependencies when they are missing or older than the lock file, so that every
// npm script works in a fresh clone. Standard output stays free for the command that follows.
import { spawnSync } from "node:child_process"
import { statSync } from "node:fs"

const changedAt = path => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0

// npm writes the two files a moment apart, in either order.
const SLACK_MS = 5000

if (changedAt("node_modules/.package-lock.json") + SLACK_MS < changedAt("package-lock.json")) {
    console.error("Installing dependencies...")
    const { status } = spawnSync(
        "npm ci --ignore-scripts --include=dev --no-audit --no-fund --loglevel=error",
        {
            shell: true,
            stdio: ["ignore", 2, 2],
        },
    )
    if (status !== 0) {
        console.error("npm ci failed. Check the network and that Node is 20.19 or newer, then try again.")
        process.exit(1)
    }
}

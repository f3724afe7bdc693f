// Finds the programs that tests and benches run.
import { existsSync } from "node:fs"
import { delimiter, join } from "node:path"
import { pathToFileURL } from "node:url"
import { packageRoot } from "../../host/package-root.js"

/** .ci/run sets this while it proves that the tests need no program but Node, npm, git and a shell. */
export const bare = !!process.env.UWB_TEST_BARE

/** Debian keeps mosquitto and gpsd in /usr/sbin, which is not on an ordinary user's PATH. */
export const findProgram = (name: string): string | undefined =>
    process.env
        .PATH!.split(delimiter)
        .concat(bare ? [] : "/usr/sbin")
        .map(folder => join(folder, process.platform === "win32" ? `${name}.exe` : name))
        .find(existsSync)

/** The arguments to Node that start the `uwb` command. `--import` takes a URL, and would read C: as a scheme. */
export const UWB = [
    "--import",
    pathToFileURL(join(packageRoot, "node_modules/tsx/dist/loader.mjs")).href,
    join(packageRoot, "host/cli/main.ts"),
]

import { existsSync } from "node:fs"
import { dirname, join } from "node:path"
import { fileURLToPath } from "node:url"

function findRoot(): string {
    let folder = dirname(fileURLToPath(import.meta.url))
    while (!existsSync(join(folder, "devicescript.json")) && folder !== dirname(folder))
        folder = dirname(folder)
    return folder
}

/** The checkout, or the installed package. Never written to. */
export const packageRoot: string = findRoot()

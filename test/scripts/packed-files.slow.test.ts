import { execSync } from "node:child_process"
import { mkdirSync, readFileSync, writeFileSync } from "node:fs"
import { join } from "node:path"
import { expect, it } from "vitest"
import { packageRoot } from "../../host/package-root.js"
import { scratchFolder } from "../support/environment.js"

it("npm pack leaves out the secrets and inventories beside the example sites", () => {
    const cwd = scratchFolder()
    const { name, version, files } = JSON.parse(readFileSync(join(packageRoot, "package.json"), "utf8"))
    writeFileSync(join(cwd, "package.json"), JSON.stringify({ name, version, files }))
    mkdirSync(join(cwd, "sites/mine"), { recursive: true })
    for (const site of ["lab", "mine/hall"])
        for (const ending of ["json", "secrets.json", "boards.json", "secrets.json.1a2b3c4d.part"])
            writeFileSync(join(cwd, `sites/${site}.${ending}`), "{}")
    const [packed] = JSON.parse(execSync("npm pack --dry-run --json", { cwd, encoding: "utf8" }))
    expect(packed.files.map(({ path }) => path).sort()).toEqual([
        "package.json",
        "sites/lab.json",
        "sites/mine/hall.json",
    ])
})

import { readFileSync, writeFileSync } from "node:fs"
import { join } from "node:path"
import { parse } from "csv-parse/sync"
import { expect, test } from "vitest"
import { scratchFolder, uwb } from "../../../support/environment.js"
import { ROOM } from "../../../support/serving.js"

const strip = (name, toX) => ({
    name,
    polygon: [
        [0, 0],
        [toX, 0],
        [toX, 6],
        [0, 6],
    ],
})

test.each([
    ["sim", site => ["sim", site, "--seconds", "1"]],
    [
        "replay",
        site => [
            "replay",
            join(import.meta.dirname, "../recording/version-2.mcap"),
            "--site",
            site,
            "--smooth",
        ],
    ],
])("the table of %s has each fix's zones", (_, argsFor) => {
    const [site, out] = ["site.json", "fixes.csv"].map(name => join(scratchFolder(), name))
    writeFileSync(site, JSON.stringify({ ...ROOM, zones: [strip('Dock, "$&"', 3), strip("Yard", 4)] }))
    expect(uwb([...argsFor(site), "--out", out]).status).toBe(0)
    const rows = parse(readFileSync(out), { columns: true }).map(({ tag, zones }) => `${tag} ${zones}`)
    expect(new Set(rows)).toEqual(new Set(['201 Dock, "$&";Yard', "202 "]))
})

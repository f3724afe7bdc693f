import { writeFileSync } from "node:fs"
import { join } from "node:path"
import { expect, test } from "vitest"
import { InputError } from "../../../host/errors.js"
import { boardFor, readInventory, updateInventory } from "../../../host/site/inventory.js"
import { scratchFolder } from "../../support/environment.js"

const VERSION_1 = {
    version: 1,
    boards: [
        {
            node: 1,
            device: "0011223344556677",
            holds: { digest: 990020119, plan: "3c2040e9/8544", change: 2 },
        },
        { node: 201, owed: { content: "02aabb", plan: "3c2040e9/8544", change: 2 } },
    ],
    airSettings: ["054052030002100a03005802254565856712"],
}

function siteBeside(text) {
    const folder = scratchFolder()
    writeFileSync(join(folder, "lab.boards.json"), text)
    return join(folder, "lab.json")
}

test("a file of version 1 opens whole, also as Windows saves it, and an update keeps the rest", () => {
    const path = siteBeside(`\uFEFF${JSON.stringify(VERSION_1, null, 2).replaceAll("\n", "\r\n")}`)
    expect(readInventory(path)).toEqual(VERSION_1)
    updateInventory(path, inventory => boardFor(inventory, 2))
    expect(readInventory(path)).toEqual({
        ...VERSION_1,
        boards: VERSION_1.boards.toSpliced(1, 0, { node: 2 }),
    })
})

test.each([
    ['{"version": 2}', /needs a newer uwb-ips/],
    ['{"boards": [{"node": 1, "device": "xyz"}]}', /lab\.boards\.json:1: .*hexadecimal[^]*move it away/],
    ['{"boards": [', /lab\.boards\.json/],
])("%s is refused with its place and a remedy", (text, message) => {
    const read = () => readInventory(siteBeside(text))
    expect(read).toThrow(InputError)
    expect(read).toThrow(message)
})

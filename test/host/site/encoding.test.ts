import { writeFileSync } from "node:fs"
import { join } from "node:path"
import { expect, it, onTestFinished, vi } from "vitest"
import { loadSite } from "../../../host/site/load.js"
import { scratchFolder } from "../../support/environment.js"

const named = name => `{"name": "${name}", "anchors": [{"id": 1}], "tags": [{"id": 201}]}`

function printedBy(content) {
    const path = join(scratchFolder(), "site.json")
    writeFileSync(path, content)
    const stderr = vi.spyOn(console, "error").mockImplementation(() => {})
    onTestFinished(() => stderr.mockRestore())
    loadSite(path)
    return stderr.mock.calls.flat()
}

it.each([
    ["Windows-1251", "\xd1\xea\xeb\xe0\xe4"],
    ["Windows-1252", "B\xfcro"],
    ["Shift JIS", "\x91\x71\x8c\xc9"],
])("warns of a site file in %s", (_, name) => {
    expect(printedBy(Buffer.from(named(name), "latin1"))).toEqual([
        expect.stringMatching(/^warning: .*site\.json is not valid UTF-8.*save it as UTF-8/),
    ])
})

it.each(["utf8", "utf16le"])("says nothing of a site file in %s", encoding => {
    expect(printedBy(Buffer.from(`\ufeff${named("Склад")}`, encoding))).toEqual([])
})

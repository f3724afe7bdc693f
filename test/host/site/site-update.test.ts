import {
    chmodSync,
    lstatSync,
    readdirSync,
    readFileSync,
    statSync,
    symlinkSync,
    writeFileSync,
} from "node:fs"
import { join } from "node:path"
import { describe, expect, it } from "vitest"
import { loadSite } from "../../../host/site/load.js"
import { SiteUpdate } from "../../../host/site/update.js"
import { scratchFolder } from "../../support/environment.js"

const BEFORE = `{
\t"name": "Büro", // ground floor
\t"anchors": [
\t\t{"id": 1,"position": [ 0, /* tape */ 0.0, 2.50 ]},
\t\t{
\t\t\t"id": 2, // by the door
\t\t\t"height": 2.5,
\t\t},
\t],
\t"sync": { "antennaDelay":16400, "id": 100 },
\t"tags": [{
\t\t"height": 1e0,
\t\t"id": 201 // last
\t}]
}`
const AFTER = `{
\t"name": "Büro", // ground floor
\t"anchors": [
\t\t{"id": 1, "antennaDelay": 16401,"position": [ 0.1, /* tape */ -0.2, 2.5 ]},
\t\t{
\t\t\t"id": 2, // by the door
\t\t\t"position": [3, 4, 2.5],
\t\t\t"height": 2.5,
\t\t},
\t],
\t"sync": { "antennaDelay":16500, "id": 100 },
\t"tags": [{
\t\t"height": 1e0,
\t\t"id": 201, // last
\t\t"antennaDelay": 16444
\t}]
}`
const CHANGES = [
    { id: 1, position: [0.1, -0.2, 2.5], antennaDelay: 16401 },
    { id: 2, position: [3, 4, 2.5], antennaDelay: undefined },
    { id: 100, antennaDelay: 16500 },
    { id: 201, antennaDelay: 16444 },
]
const SAVED_AS = {
    "UTF-8": text => Buffer.from(text),
    "UTF-8 with a mark and CRLF": text => Buffer.from(`\ufeff${text.replaceAll("\n", "\r\n")}`),
    "keys in capitals": text => Buffer.from(text.replace(/"(anchors|id|tags)":/g, key => key.toUpperCase())),
    "Windows-1252": text => Buffer.from(text, "latin1"),
    "UTF-16 with a mark": text => Buffer.from(`\ufeff${text}`, "utf16le"),
    "big-endian UTF-16": text => Buffer.from(text, "utf16le").swap16(),
}

function saved(bytes) {
    const path = join(scratchFolder(), "site.json")
    writeFileSync(path, bytes)
    return path
}

describe("updating a site file", () => {
    it.each(Object.keys(SAVED_AS))("changes nothing but the values in %s", encoding => {
        const path = saved(SAVED_AS[encoding](BEFORE))
        new SiteUpdate(path).write(CHANGES)
        expect(readFileSync(path).toString("latin1")).toBe(SAVED_AS[encoding](AFTER).toString("latin1"))
        expect(loadSite(path).tags[0].antennaDelay).toBe(16444)
    })

    it.each(Object.keys(SAVED_AS))("adds a number at the top, and then changes it, in %s", encoding => {
        const path = saved(SAVED_AS[encoding](BEFORE))
        const update = new SiteUpdate(path)
        for (const factor of [2.25, 1.5]) {
            update.writeKey("cpuFactor", factor)
            const wanted = BEFORE.replace("floor\n", `floor\n\t"cpuFactor": ${factor},\n`)
            expect(readFileSync(path).toString("latin1")).toBe(SAVED_AS[encoding](wanted).toString("latin1"))
            expect(loadSite(path).cpuFactor).toBe(factor)
        }
    })

    it.each([
        ['{"anchors": [{"id": 1}]}', '{"anchors": [{"id": 1}], "cpuFactor": 2}'],
        [
            '{"name": "A", "version": 2, "tags": []}',
            '{"name": "A", "version": 2, "cpuFactor": 2, "tags": []}',
        ],
    ])("puts a number into %s", (before, after) => {
        const path = saved(before)
        new SiteUpdate(path).writeKey("cpuFactor", 2)
        expect(readFileSync(path, "utf8")).toBe(after)
    })

    it.each(Object.keys(SAVED_AS))("removes delays and nothing else in %s", encoding => {
        const path = saved(SAVED_AS[encoding](AFTER))
        new SiteUpdate(path).write([1, 2, 100, 201].map(id => ({ id, antennaDelay: null })))
        const wanted = AFTER.replace(' "antennaDelay": 16401,', "")
            .replace('"antennaDelay":16500, ', "")
            .replace(', // last\n\t\t"antennaDelay": 16444', " // last")
        expect(readFileSync(path).toString("latin1")).toBe(SAVED_AS[encoding](wanted).toString("latin1"))
    })

    it.each([
        ['{ "id": 1, "antennaDelay": 5 }', '{ "id": 1 }'],
        ['{"antennaDelay": 5, "id": 1}', '{"id": 1}'],
        ['{ "id": 1, "antennaDelay": 5, }', '{ "id": 1, }'],
        ['{ "id": 1 /* a, b */, "antennaDelay": 5 /* c, d */ }', '{ "id": 1 /* a, b */ /* c, d */ }'],
        ['{\n "antennaDelay": 5, // May\n "id": 1\n}', '{\n // May\n "id": 1\n}'],
        ['{ "id": 1, "emulate": { "antennaDelay": 5 } }', '{ "id": 1, "emulate": { "antennaDelay": 5 } }'],
    ])("removes the delay from %j", (before, after) => {
        const path = saved(`{ "anchors": [${before}] }`)
        new SiteUpdate(path).write([{ id: 1, antennaDelay: null }])
        expect(readFileSync(path, "utf8")).toBe(`{ "anchors": [${after}] }`)
    })

    it("writes through a link, keeps the permissions and leaves nothing behind", () => {
        const path = saved(BEFORE)
        const link = join(path, "..", "link.json")
        chmodSync(path, 0o640)
        symlinkSync(path, link)
        new SiteUpdate(link).write(CHANGES)
        expect(readFileSync(path, "utf8")).toBe(AFTER)
        expect(lstatSync(link).isSymbolicLink()).toBe(true)
        expect(statSync(path).mode & 0o777).toBe(0o640)
        expect(readdirSync(join(path, ".."))).toEqual(["link.json", "site.json"])
    })

    it("keeps an edit that was made meanwhile", () => {
        const path = saved(BEFORE)
        const update = new SiteUpdate(path)
        writeFileSync(path, `${BEFORE}\n// edited`)
        expect(() => update.write(CHANGES)).toThrow(/was changed/)
        expect(readFileSync(path, "utf8")).toBe(`${BEFORE}\n// edited`)
    })
})

describe("writing surveyed links", () => {
    const LINKS = [{ between: [1, 2], rangeM: 9.98, rxPowerDbm: -83.1 }, { between: [1, 100] }]
    function written(text, ...lists) {
        const path = join(scratchFolder(), "site.json")
        writeFileSync(path, text)
        for (const links of lists) new SiteUpdate(path).write([], links)
        return { path, text: readFileSync(path, "utf8") }
    }

    it("puts them last and one on a line, and replaces them the next time", () => {
        const list = `\t"surveyedLinks": [
\t\t{ "between": [1, 2], "rangeM": 9.98, "rxPowerDbm": -83.1 },
\t\t{ "between": [1, 100] }
\t]`
        const after = BEFORE.replace("\t}]\n}", `\t}],\n${list}\n}`)
        expect(written(BEFORE, LINKS).text).toBe(after)
        expect(written(BEFORE, [{ between: [2, 100], rangeM: 1 }], LINKS).text).toBe(after)
    })

    it.each([
        '{"anchors":[{"id":1},{"id":2}],"sync":{"id":100}}',
        '{\r\n  "anchors": [{"id":1},{"id":2}],\r\n  "sync": {"id":100}, // mast\r\n}',
        '{\n  "anchors": [{"id":1},{"id":2}],\n  "sync": {"id":100} // mast\n}',
    ])("leaves %j loadable, with its comment and its line ends", before => {
        const { path, text } = written(before, LINKS)
        expect(loadSite(path).surveyedLinks).toEqual(LINKS)
        expect(text.includes('{"id":100}, // mast')).toBe(before.includes("mast"))
        expect(/[^\r]\n/.test(text)).toBe(!before.includes("\r"))
    })

    it("only warns of links to a node that has been taken out", () => {
        const warnings = []
        const { path } = written(BEFORE, [...LINKS, { between: [2, 7], rangeM: 3 }])
        loadSite(path, {}, message => warnings.push(message))
        expect(warnings).toEqual([
            expect.stringMatching(/surveyedLinks: no anchor or sync node has the id 7,/),
        ])
    })
})

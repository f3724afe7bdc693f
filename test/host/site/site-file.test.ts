import { chmodSync, readdirSync, readFileSync, statSync, writeFileSync } from "node:fs"
import { join, resolve } from "node:path"
import { Ajv } from "ajv"
import fc from "fast-check"
import { describe, expect, test, vi } from "vitest"
import { InputError } from "../../../host/errors.js"
import { packageRoot } from "../../../host/package-root.js"
import { loadSite, parseSite } from "../../../host/site/load.js"
import { planSchedule } from "../../../host/site/schedule.js"
import { siteJsonSchema } from "../../../host/site/schema.js"
import { ensureSiteKey, findSiteKey } from "../../../host/site/secrets.js"
import { requireLocatable } from "../../../host/site/site.js"
import { scratchFolder, uwb } from "../../support/environment.js"

const TEXT = `{
    "name": "Büro",
    "anchors": [
        { "id": 1, "position": [0, 0, 2.5] },
        { "id": 2, "position": [6, 0, 2.5] },
        { "id": 3, "position": [6, 4, 2.5] }
    ],
    "tags": [{ "id": 9, "height": 1 }]
}`
const schema = JSON.parse(readFileSync(join(packageRoot, "site.schema.json"), "utf8"))

function saved(content) {
    const path = join(scratchFolder(), "site.json")
    writeFileSync(path, content)
    return path
}

test.each([
    ["UTF-16", Buffer.from(`\ufeff${TEXT}`, "utf16le")],
    ["keys in other letter case", TEXT.replace(/"\w+":/g, key => key.toUpperCase())],
    ["a keyword with capitals and spaces", TEXT.replace("{", '{ "Mode ": " TWR", "radio": "Long-Range",')],
])("a site saved with %s reads as the clean one", (_, content) => {
    expect(loadSite(saved(content))).toEqual(parseSite(JSON.parse(TEXT)))
})

test.each([
    [
        '"position": [6, 0',
        '"postion": [6, 0',
        /site\.json:5: anchors\[1\]\.postion: unknown key; did you mean "position"/,
    ],
    ['"id": 9', '"id": 2', /:8: tags\[0\]\.id: duplicate id 2, which anchors\[1\] has too/],
    ['"id": 9', '"id": 65535', /tags\[0\]\.id: use at most 65533/],
    ['"height": 1', '"height": "1,5"', /tags\[0\]\.height: give a number, not "1,5"/],
    ['"name": "Büro"', '"heightRange": [2, -1]', /:2: heightRange: put the lower height first: \[-1, 2\]/],
    ['"name": "Büro"', '"heightRange": 2', /:2: heightRange: give two numbers, \[low, high\]/],
    ['"height": 1', '"heightRange": [0, 1,5]', /:8: tags\[0\]\.heightRange: give two numbers/],
    ['"height": 1', '"heightRange": [3, 0]', /:8: tags\[0\]\.heightRange: put the lower height first/],
    ['"height": 1', '"height": 1, "heightRange": [2, 3]', /:8: tags\[0\]\.height: 1 is outside .*\[2, 3\]/],
    ['"height": 1', '"height": 4, "heightRange": [2, 3]', /:8: tags\[0\]\.height: 4 is outside/],
    ['"id": 3', '"id": 3, "heightRange": [2, 3]', /:6: anchors\[2\]\.heightRange: unknown key/],
    ["[6, 4, 2.5]", "[6, 4, 2,5]", /:6: anchors\[2\]\.position: give three numbers/],
    ['"name": "Büro"', '"mode": "tdoa"', /sync: tdoa needs a sync node/],
    ['"name": "Büro"', '"mode": "toa"', /mode: use one of "twr", "twr-broadcast", "tdoa"/],
    ['"name": "Büro"', '"radio": { "chanel": 5 }', /radio\.chanel: unknown key; did you mean "channel"/],
    ['"name": "Büro"', '"radio": { "prfMHz": 16, "preambleCode": 9 }', /radio\.preambleCode: .* 1 to 8/],
    [
        '"name": "Büro"',
        '"wifiPassword": "hunter2"',
        /wifiPassword: unknown key\. Secrets do not belong(?!.*hunter2)/,
    ],
    ['"name": "Büro"', '"version": 3', /needs a newer uwb-ips/],
])("%s written as %s is named", (from, to, message) => {
    const load = () => loadSite(saved(TEXT.replace(from, to)))
    expect(load).toThrow(InputError)
    expect(load).toThrow(message)
})

test("too few anchors for the job are named", () => {
    const site = JSON.parse(TEXT)
    const refusal = changes => () => requireLocatable(parseSite({ ...site, ...changes }), "f.json")
    expect(refusal({ anchors: site.anchors.slice(1) })).toThrow(/f\.json: anchors: 2 are too few.*at least 3/)
    expect(refusal({ mode: "tdoa", sync: { id: 8, position: [1, 1, 1] }, tags: [{ id: 9 }] })).toThrow(
        /at least 4.*give tag 9 a "height"/,
    )
    expect(refusal({ anchors: [...site.anchors, { id: 4, height: 2 }] })).toThrow(
        /anchor 4 has no "position".*uwb survey/,
    )
})

test("damaged text and odd values give a site with a schedule, or an InputError", () => {
    const path = saved("")
    const keys = Object.keys(schema.properties)
    const cut = fc
        .tuple(fc.nat(TEXT.length), fc.nat(12), fc.string())
        .map(([at, length, text]) => TEXT.slice(0, at) + text + TEXT.slice(at + length))
    const odd = fc
        .dictionary(fc.constantFrom(...keys), fc.oneof(fc.jsonValue(), fc.double(), fc.nat(300)), {
            maxKeys: 2,
        })
        .map(changes => JSON.stringify({ ...JSON.parse(TEXT), ...changes }))
    fc.assert(
        fc.property(fc.oneof(cut, odd), text => {
            writeFileSync(path, text)
            try {
                return planSchedule(loadSite(path), 1).rateHz > 0
            } catch (error) {
                return error instanceof InputError
            }
        }),
        { seed: 1, numRuns: 500 },
    )
})

describe("site.schema.json", () => {
    const validate = new Ajv({ strict: false }).compile(schema)

    test("is what `npm run schema` writes", () => {
        expect(schema).toEqual(JSON.parse(JSON.stringify(siteJsonSchema())))
    })

    test("takes the example sites, and flags a misspelt key", () => {
        const names = readdirSync(join(packageRoot, "sites")).filter(name => name.endsWith(".json"))
        expect(names).toContain("lab.json")
        for (const name of names)
            expect(validate(JSON.parse(readFileSync(join(packageRoot, "sites", name), "utf8"))), name).toBe(
                true,
            )
        expect(validate(JSON.parse(TEXT.replace("height", "hieght")))).toBe(false)
    })
})

test("init writes a site that points to the schema, and never replaces one unasked", () => {
    const cwd = scratchFolder()
    expect(uwb(["init", "--mode", "tdoa", "--anchors", "6"], { cwd }).status).toBe(0)
    const site = loadSite(join(cwd, "site.json"))
    expect(new Set(site.anchors.map(({ position }) => `${position}`)).size).toBe(6)
    expect(site).toMatchObject({ version: 2, network: expect.any(Number) })
    expect(resolve(cwd, decodeURI(site.$schema))).toBe(join(packageRoot, "site.schema.json"))
    expect(uwb(["init"], { cwd })).toMatchObject({ status: 2, stderr: expect.stringContaining("--force") })
    expect(loadSite(join(cwd, "site.json"))).toEqual(site)
})

test("a site's key is made once, kept private, and never quoted", () => {
    vi.stubEnv("UWB_SITE_KEY", "")
    const path = saved(TEXT)
    const secrets = path.replace(".json", ".secrets.json")
    expect(findSiteKey(path)).toBeUndefined()
    const key = ensureSiteKey(path)
    expect(ensureSiteKey(path)).toBe(key)
    expect(statSync(secrets).mode & 0o777).toBe(0o600)
    writeFileSync(secrets, `{ "siteKey": ${key} }`)
    expect(() => findSiteKey(path)).toThrow(new RegExp(`^(?!.*${key.slice(0, 8)}).*write it as JSON`))
    chmodSync(secrets, 0o644)
    expect(() => findSiteKey(path)).toThrow("chmod 600")
})

// From a file or a value to a checked site.
import { dirname, resolve } from "node:path"
import { check, readCheckedJson } from "../files/check.js"
import { type JsonPath, type JsonSource, type JsonFault, readJsonFile, refuse } from "../files/json-file.js"
import { warn } from "../text/terminal.js"
import { lengthWarnings } from "./lengths.js"
import { MAX_LISTED_ANCHORS, MAX_SENDING_ANCHORS } from "./limits.js"
import { modeOf } from "./modes/modes.js"
import { powerFaults } from "./power-faults.js"
import { type RadioObject, radioObjectSchema } from "./radio.js"
import { siteSchema } from "./schema.js"
import { hasLink, type Site, type SiteInput } from "./site.js"
import { storeyFaults } from "./storey-faults.js"
import { needsVersionTwo } from "./timing/version-1.js"
import { zoneFaults } from "./zone-faults.js"

/** What a command's flags put in place of the file's values. */
export type SiteOverrides = Partial<Pick<Site, "mode" | "radio" | "uplink">>

/** Warnings about the file's encoding and units go to standard error, unless `onWarning` takes them. */
export function loadSite(path: string, overrides: SiteOverrides = {}, onWarning = warn): Site {
    const source = readJsonFile(path, onWarning)
    const site = checkSite(source, overrides)
    // Only the emulator opens these, so a site of real boards works without them.
    if (site.emulate.neighbours)
        site.emulate.neighbours = site.emulate.neighbours.map(each => resolve(dirname(path), each))
    for (const holder of [site, site.sync, ...site.anchors, ...site.tags])
        if (holder?.board?.endsWith(".json")) holder.board = resolve(dirname(path), holder.board)
    const faults = [...neighbourFaults(site, resolve(path)), ...powerFaults(site)]
    if (faults.length) refuse(source, faults)
    for (const message of [...lengthWarnings(site), ...strayLinkWarnings(site)])
        onWarning(`${path}: ${message}`)
    return site
}

/** `name` stands for the file in error messages. */
export function parseSite(value: SiteInput | unknown, name = "site"): Site {
    const source = { name, value }
    const site = checkSite(source, {})
    const faults = [...powerFaults(site)]
    return faults.length ? refuse(source, faults) : site
}

export function loadRadio(path: string): RadioObject {
    return readCheckedJson(path, radioObjectSchema)
}

function checkSite(source: JsonSource, overrides: SiteOverrides): Site {
    const file = check(siteSchema, source)
    const { mode = file.mode, radio = file.radio, uplink = file.uplink } = overrides
    const site = { ...file, mode, radio, uplink }
    const faults = [
        ...versionFaults(site),
        ...nodeFaults(site),
        ...heightFaults(site),
        ...storeyFaults(site),
        ...zoneFaults(site),
        ...slotFaults(site),
    ]
    return faults.length ? refuse(source, faults) : site
}

function* versionFaults(site: Site): Generator<JsonFault> {
    if (site.version < modeOf(site).leastVersion)
        yield { path: ["mode"], message: needsVersionTwo(site.mode) }
    if (site.version === 1 && site.anchors.length > MAX_LISTED_ANCHORS)
        yield {
            path: ["anchors"],
            message: `a version 1 site has at most ${MAX_LISTED_ANCHORS} anchors; set "version": 2, and flash every board once`,
        }
    if (site.version === 1 && site.relaySyncs)
        yield {
            path: ["relaySyncs"],
            message:
                'the boards of a version 1 site cannot do that; set "version": 2, and flash every board once',
        }
    if (site.relaySyncs === false && site.anchors.length > MAX_LISTED_ANCHORS && !modeOf(site).tagsListen)
        yield {
            path: ["relaySyncs"],
            message: `a site of more than ${MAX_LISTED_ANCHORS} anchors needs relays; remove this key`,
        }
    if (site.version === 1 && site.network !== undefined)
        yield {
            path: ["network"],
            message:
                'the frames of a version 1 site have no room for it; set "version": 2, and flash every board once',
        }
}

/** Taking a node out of the file must not mean finding all its links too. */
function* strayLinkWarnings({ surveyedLinks = [], anchors, sync }: Site): Generator<string> {
    const fixed = new Set([sync, ...anchors].map(node => node?.id))
    const strays = new Set(surveyedLinks.flatMap(({ between }) => between.filter(id => !fixed.has(id))))
    if (strays.size)
        yield `surveyedLinks: no anchor or sync node has the id ${[...strays].join(" or ")}, so those links are ignored. Delete them, or run uwb survey with --links --write.`
}

function* neighbourFaults({ emulate: { neighbours = [] } }: Site, ownPath: string): Generator<JsonFault> {
    for (const [i, each] of neighbours.entries()) {
        const path = ["emulate", "neighbours", i]
        if (each === ownPath) yield { path, message: "this is the site's own file; name another site's" }
        else if (neighbours.indexOf(each) < i) yield { path, message: "this file stands twice; keep one" }
    }
}

function* nodeFaults(site: Site): Generator<JsonFault> {
    const nodes: [JsonPath, Site["anchors"][number]][] = site.anchors.map((node, i) => [["anchors", i], node])
    if (site.sync) nodes.push([["sync"], site.sync])
    site.tags.forEach((node, i) => nodes.push([["tags", i], node]))
    const owners = new Map<number, JsonPath>()
    for (const [path, { id, emulate }] of nodes) {
        const [list, place] = owners.get(id) ?? []
        if (list) {
            const owner = place === undefined ? "the sync node" : `${String(list)}[${String(place)}]`
            yield {
                path: [...path, "id"],
                message: `duplicate id ${id}, which ${owner} has too; give each node its own`,
            }
        } else owners.set(id, path)
        if (emulate?.position && emulate.path)
            yield { path: [...path, "emulate"], message: 'give "position" or "path", not both' }
    }
    if (!site.anchors.length) yield { path: ["anchors"], message: "too few anchors; list at least one" }
    if (modeOf(site).tagsListen && site.anchors.length > MAX_SENDING_ANCHORS)
        yield {
            path: ["anchors"],
            message: `in ${site.mode} a site has at most ${MAX_SENDING_ANCHORS} anchors; remove some, or use another "mode"`,
        }
    if (modeOf(site).reportsSyncs && !site.sync)
        yield {
            path: ["sync"],
            message: `${site.mode} needs a sync node; add "sync": { "id": 100, "position": [x, y, z] }`,
        }
    for (const [i, tag] of site.tags.entries())
        if (modeOf(site).tagsListen && !hasLink(site, { ...tag, role: "tag" }))
            yield {
                path: ["tags", i],
                message: `in ${site.mode} each tag reports what it hears, and tag ${tag.id} has no link; give it "uplink": "serial" or "wifi"`,
            }
    for (const [i, { node }] of site.emulate.faults.entries())
        if (!owners.has(node))
            yield {
                path: ["emulate", "faults", i, "node"],
                message: `no node has the id ${node}; name one of this site`,
            }
}

function* heightFaults(site: Site): Generator<JsonFault> {
    const holders: [JsonPath, Pick<Site["tags"][number], "height" | "heightRange">][] = [[[], site]]
    site.tags.forEach((tag, i) => holders.push([["tags", i], tag]))
    for (const [path, { height, heightRange }] of holders) {
        if (!heightRange) continue
        const [low, high] = heightRange
        if (low > high)
            yield { path: [...path, "heightRange"], message: `put the lower height first: [${high}, ${low}]` }
        else if (height !== undefined && (height < low || height > high))
            yield {
                path: [...path, "height"],
                message: `${height} is outside this tag's "heightRange", [${low}, ${high}]; correct one, or remove the other`,
            }
    }
}

function* slotFaults(site: Site): Generator<JsonFault> {
    const owners = new Map<number, number>()
    const slotted = modeOf(site).tagsListen ? [] : site.tags
    for (const [i, { id, slot = i }] of slotted.entries()) {
        if (owners.has(slot))
            yield {
                path: ["tags", i],
                message: `slot ${slot} belongs to tag ${owners.get(slot)}; give this tag a free "slot"`,
            }
        if (slot >= (site.tagSlots ?? Infinity))
            yield {
                path: ["tags", i],
                message: `no slot is left; raise "tagSlots" to ${slot + 1} or more, and ${site.version === 1 ? "flash every node" : "after flashing this tag run uwb apply"}`,
            }
        owners.set(slot, id)
    }
    for (const key of ["syncPeriodMs", "blinkPeriodMs"] as const)
        if (site[key] !== undefined && site.rateHz !== undefined)
            yield { path: [key], message: `"rateHz" sets the periods; remove either it or "${key}"` }
}

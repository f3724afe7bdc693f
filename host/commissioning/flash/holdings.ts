// What the site's nodes are known to hold, and the change number that a flashed board gets from that.
import { DEFAULT_NETWORK } from "../../../src/protocol/frames.js"
import {
    isForVersionOneSite,
    LINK_SETTINGS_KEY,
    Settings,
    SETTINGS_KEY,
} from "../../../src/protocol/settings.js"
import { InputError, orRefusal } from "../../errors.js"
import { REAL_CPU_FACTOR } from "../../site/board-kinds.js"
import { contentDigest, contentFrom } from "../../site/change.js"
import type { KnownBoard } from "../../site/inventory.js"
import { relayNeedOf } from "../../site/relay-need.js"
import { planAmong } from "../../site/schedule.js"
import { linkKey, nodeSettings } from "../../site/settings.js"
import type { Site } from "../../site/site.js"
import type { Attached } from "../attached.js"
import { type Holding, VERSION_1_PLAN } from "./memory.js"

const CHANGE_NUMBERS = 0x10000

/** As `planOf` gives it for the site that these settings were made from. */
function planIn(settings: Buffer): string {
    if (isForVersionOneSite(settings) || settings.length < Settings.Network) return VERSION_1_PLAN
    const hasNetwork = settings[Settings.Version] > 2 && settings.length >= Settings.RoundUs
    const network = hasNetwork ? settings.readUInt16LE(Settings.Network) : DEFAULT_NETWORK
    return `${settings.readUInt32LE(Settings.PlanDigest).toString(16)}/${network}`
}

export function holdingOf({ settings = Buffer.alloc(0), link, standing }: Omit<Attached, "path">): Holding {
    return {
        digest: contentDigest(contentFrom({ [SETTINGS_KEY]: settings, [LINK_SETTINGS_KEY]: link })),
        plan: planIn(Buffer.from(settings)),
        change: standing?.change ?? 0,
    }
}

/** Where the site's key is not at hand, any key counts. */
export function hasSiteKey({ standing }: Attached, siteKey: string | undefined): boolean {
    return !!standing && (!siteKey || standing.key.equals(linkKey(siteKey)))
}

/** The inventory's entries, with what the attached nodes that have the site's key really hold. */
export function knownNodes(
    remembered: readonly KnownBoard[],
    attached: ReadonlyMap<number, Attached>,
    siteKey: string | undefined,
): KnownBoard[] {
    const known = new Map(remembered.map(board => [board.node, board]))
    for (const [node, board] of attached)
        if (board.settings && hasSiteKey(board, siteKey))
            known.set(node, { ...known.get(node), node, holds: holdingOf(board) })
    return [...known.values()]
}

/**
 * Nodes with different numbers ignore each other. A board therefore joins those that hold its plan, and with a
 * plan that none holds it is ahead of them all, which `apply` then brings up to it.
 */
export function changeNumber(plan: string, known: readonly KnownBoard[]): number {
    const held = known.flatMap(({ holds }) => (holds && holds.plan !== VERSION_1_PLAN ? [holds] : []))
    const alike = held.filter(holding => holding.plan === plan)
    if (alike.length) return Math.max(...alike.map(({ change }) => change))
    const all = [...held, ...known.flatMap(({ owed }) => owed ?? [])]
    return all.length ? (Math.max(...all.map(({ change }) => change)) + 1) % CHANGE_NUMBERS : 0
}

/**
 * The settings of the remembered boards that hold no relays although this release would plan some, as those that an
 * earlier one flashed do. A board with relays could not work among them.
 */
export function unrelayedSettings(site: Site, remembered: readonly KnownBoard[]): Uint8Array[] {
    if (site.version === 1 || relayNeedOf(site) === "none" || relayNeedOf(site) === "required") return []
    const schedule = orRefusal(() => planAmong(site, REAL_CPU_FACTOR, []))
    if (schedule instanceof InputError) return []
    return remembered.flatMap(({ node, holds }) => {
        const stored = orRefusal(() => nodeSettings(site, schedule, node, "left out"))
        const matches =
            !(stored instanceof InputError) && contentDigest(contentFrom(stored)) === holds?.digest
        return matches ? [stored[SETTINGS_KEY]!] : []
    })
}

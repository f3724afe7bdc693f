// How gateways and servers tell that they are of one site: by its key, and by its network.
import { DEFAULT_NETWORK } from "../../src/protocol/frames.js"
import { InputError, orRefusal } from "../errors.js"
import type { GatewayLinksOptions } from "../server/links/gateways/gateway-links.js"
import { GatewayTopics } from "../server/links/gateways/topics.js"
import { networkOf } from "../site/change.js"
import { readInventory } from "../site/inventory.js"
import { findSiteKey, secretsPath } from "../site/secrets.js"
import type { Site } from "../site/site.js"
import type { GatewayChoice } from "./rig.js"

/** For a server's `Gateways`. `latest` gives the site as it is now, if that can change. */
export function gatewayAccess(
    site: Site,
    sitePath: string,
    { gatewayTopic, siteKey }: GatewayChoice & { siteKey?: string },
    latest = (): Site => site,
): GatewayLinksOptions {
    return {
        siteKey: siteKey ?? gatewayKey(sitePath),
        topics: new GatewayTopics(site.name, gatewayTopic),
        isOwnNetwork: network => hasHadNetwork([site, latest()], sitePath, network),
    }
}

export function gatewayKey(sitePath: string): string {
    const key = findSiteKey(sitePath)
    if (key) return key
    throw new InputError(
        `${sitePath}: gateways and their servers need the site's key, and it is not known. Bring ${secretsPath(sitePath)}, ` +
            "which uwb flash writes, or set UWB_SITE_KEY. If the site has no key, set the same one of 12 characters or more on every computer.",
    )
}

/** A gateway's copy of the site file may be from before a change, and the inventory knows what the boards held then. */
function hasHadNetwork(sites: readonly Site[], sitePath: string, network: number): boolean {
    if (sites.some(site => network === (site.network ?? DEFAULT_NETWORK))) return true
    const inventory = orRefusal(() => readInventory(sitePath))
    return !(inventory instanceof InputError) && inventory.airSettings.map(networkOf).includes(network)
}

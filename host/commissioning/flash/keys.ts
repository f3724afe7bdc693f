// The secrets of one run of `flash`. None is made or asked for before a board needs it.
import {
    ensureSiteKey,
    findSiteKey,
    findWifiCredentials,
    siteKeyIfKept,
    type WifiCredentials,
    wifiCredentials,
} from "../../site/secrets.js"
import type { Site } from "../../site/site.js"
import { STAND_IN_KEY } from "./needs.js"

export class Keys {
    /** The site had no key before this run. */
    isNew = false
    private typed: WifiCredentials | undefined

    constructor(
        private readonly site: Site,
        private readonly sitePath: string,
        private readonly dryRun: boolean,
        private readonly warn: (message: string) => void,
    ) {}

    /** The key by which a version 2 site's boards are known, if there is one yet. */
    get atHand(): string | undefined {
        return this.site.version === 1 ? undefined : findSiteKey(this.sitePath)
    }

    get ssid(): string | undefined {
        return this.typed?.ssid ?? findWifiCredentials(this.sitePath).ssid
    }

    /** Undefined if the node needs none, or can do without and none can be kept. A dry run makes none. */
    keyFor(overWifi: boolean): string | undefined {
        if (this.site.version === 1 && !overWifi) return undefined
        const found = findSiteKey(this.sitePath)
        if (found || this.dryRun) return found ?? STAND_IN_KEY
        const made = overWifi ? ensureSiteKey(this.sitePath) : siteKeyIfKept(this.sitePath)
        this.isNew ||= !!made
        return made
    }

    async wifi(): Promise<WifiCredentials> {
        return (this.typed ??= await wifiCredentials(this.sitePath, this.warn))
    }
}

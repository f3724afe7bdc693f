// What a change of a running site gives one node, and the digests by which the host knows what a node holds.
import { hash } from "node:crypto"
import type { RadioConfig } from "../../src/protocol/air-time.js"
import { DEFAULT_NETWORK } from "../../src/protocol/frames.js"
import {
    LINK_SETTINGS_KEY,
    LinkSettings,
    RadioSettings,
    Settings,
    SETTINGS_KEY,
} from "../../src/protocol/settings.js"
import { radioConfig } from "./radio.js"
import type { Schedule } from "./schedule.js"
import { decodeRadio, encodeRadio, nodeSettings, planDigest, type StoredSettings } from "./settings.js"
import type { Site } from "./site.js"

/** A `RadioSettings` block and a network, in hex: what two nodes must share to hear each other. */
export type AirSetting = string

/** The length of the settings, the settings, and the link's settings without the key, which never goes by air. */
export function contentFrom(stored: StoredSettings): Buffer {
    const settings = stored[SETTINGS_KEY] ?? Buffer.alloc(0)
    const link = stored[LINK_SETTINGS_KEY] ?? Buffer.alloc(0)
    return Buffer.concat([
        Buffer.of(settings.length),
        settings,
        link.subarray(0, LinkSettings.Key),
        link.subarray(LinkSettings.Host),
    ])
}

export function contentOf(site: Site, schedule: Schedule, id: number): Buffer {
    return contentFrom(nodeSettings(site, schedule, id, "left out"))
}

/** As a node reports it. */
export function contentDigest(content: Uint8Array): number {
    return hash("sha256", content, "buffer").readUInt32LE(0)
}

/** Two sites with the same one differ at most in single nodes. With another, every node needs new settings. */
export function planOf(site: Site): string {
    return `${planDigest(site).toString(16)}/${site.network ?? DEFAULT_NETWORK}`
}

export function airSetting(radio: RadioConfig, network: number): AirSetting {
    return Buffer.concat([encodeRadio(radio), Buffer.of(network & 0xff, network >> 8)]).toString("hex")
}

export function airSettingOf(site: Pick<Site, "radio" | "network">): AirSetting {
    return airSetting(radioConfig(site.radio), site.network ?? DEFAULT_NETWORK)
}

/** From the value under a board's `SETTINGS_KEY`. */
export function airSettingIn(settings: Uint8Array): AirSetting {
    const bytes = Buffer.from(settings)
    const network = bytes[Settings.Version] > 2 ? bytes.readUInt16LE(Settings.Network) : DEFAULT_NETWORK
    return airSetting(
        decodeRadio(bytes.subarray(Settings.Radio, Settings.Radio + RadioSettings.Length)),
        network,
    )
}

export function radioOf(setting: AirSetting): RadioConfig {
    return decodeRadio(Buffer.from(setting, "hex"))
}

export function networkOf(setting: AirSetting): number {
    return Buffer.from(setting, "hex").readUInt16LE(RadioSettings.Length)
}

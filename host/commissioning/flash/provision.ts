// Makes a board that has the runtime one node of a site. Each step first looks at what the board holds and
// each write is whole or nothing, so a run that was broken off is mended by the next.
import { RadioState } from "../../../src/protocol/records.js"
import { RunError } from "../../errors.js"
import type { Image } from "../../images/images.js"
import type { WifiCredentials } from "../../site/secrets.js"
import type { StoredSettings } from "../../site/settings.js"
import type { BoardSession, Identity } from "../board-session.js"

/** The runtime scans for about two seconds, and ten seconds later if that found nothing. */
const JOIN_WAIT_MS = 15_000
const JOIN_POLL_MS = 250

export interface Provisions {
    image: Image
    settings: StoredSettings
    /** What the hello will say of those settings. */
    digest: number
    wifi?: WifiCredentials
}

export interface Outcome extends Identity {
    /** Undefined for a node without WiFi. */
    joined: boolean | undefined
}

export type OnProgress = (fraction: number, doing: string) => void

export const same = (a: Uint8Array | undefined, b: Uint8Array | undefined): boolean =>
    Buffer.from(a ?? []).equals(Buffer.from(b ?? []))

export async function provision(
    session: BoardSession,
    wanted: Provisions,
    progress: OnProgress,
): Promise<Outcome> {
    const { jacdac, path } = session
    const { image, settings, wifi } = wanted
    const notKept = (what: string): RunError =>
        new RunError(
            `The board on ${path} did not keep ${what}. Run the command again; if that fails too, erase the board (\`esptool erase_flash\`).`,
        )
    if (wifi && !jacdac.hasWifi)
        throw new RunError(
            `The runtime on ${path} has no WiFi. Give this node "uplink": "serial" in the site file.`,
        )

    progress(0, "settings")
    for (const [key, value] of Object.entries(settings)) {
        if (same(await jacdac.readSetting(key), value)) continue
        await jacdac.writeSetting(key, value)
        if (!same(await jacdac.readSetting(key), value)) throw notKept("its settings")
    }
    if (wifi) await jacdac.setNetwork(wifi.ssid, wifi.password)

    const holdsImage = async (): Promise<boolean> =>
        (await jacdac.describe()).program?.sha256 === image.sha256
    if (!(await holdsImage())) {
        await jacdac.deploy(image.bytes, fraction => progress(0.05 + 0.85 * fraction, "image"))
        if (!(await holdsImage())) throw notKept("the image")
    }

    progress(0.9, "waiting for its hello")
    await jacdac.restart()
    // Until it has tried its radio, a hello says nothing of that.
    const identity = await session.identify(
        hello => hello.settingsDigest === wanted.digest && hello.radioState !== RadioState.Off,
    )
    if (!identity) {
        const crash = session.crashLines.length ? ` (${session.crashLines.join("; ")})` : ""
        throw new RunError(
            `The board on ${path} holds the image and its settings, but sent no hello${crash}. Press its reset button, and run \`uwb doctor\`.`,
        )
    }

    if (wifi) progress(0.95, "joining the WiFi")
    return { ...identity, joined: wifi && (await joins(session, wifi.ssid)) }
}

/** Waits for the board to be on that network, or without a name on any. */
export function joins(session: BoardSession, ssid: string | undefined): Promise<boolean> {
    const hasJoined = async (): Promise<boolean> => {
        const joined = await session.jacdac.joinedNetwork()
        return ssid === undefined ? joined !== "" : joined === ssid
    }
    return session.waitFor(hasJoined, JOIN_WAIT_MS, JOIN_POLL_MS)
}

// What a board lacks to be a node: the settings that it is to hold, and which parts have to be written.
import { ImuState } from "../../../src/protocol/imu.js"
import { LINK_SETTINGS_KEY, SETTINGS_KEY, Standing, STANDING_KEY } from "../../../src/protocol/settings.js"
import { RunError } from "../../errors.js"
import type { BoardFile } from "../../images/boards.js"
import type { Image } from "../../images/images.js"
import type { Schedule } from "../../site/schedule.js"
import { decodeStanding, nodeSettings, type StoredSettings } from "../../site/settings.js"
import type { Site, SiteNode } from "../../site/site.js"
import { type Attached, nodeIdOf, runs } from "../attached.js"
import { BoardSession } from "../board-session.js"
import type { RuntimeInfo } from "../jacdac.js"
import { joins, same } from "./provision.js"
import type { Installer } from "./runtime.js"
import type { Flashed } from "./types.js"

/** For settings whose key is never written. */
export const STAND_IN_KEY = "stand-in"
const LAST_SERIAL = 0xffffffff

/** What a board is to become. */
export interface Target {
    node: SiteNode
    kind: BoardFile
    image: Image
    settings: StoredSettings
    /** Of the site. A board without a key cannot hold it. */
    change: number
    overWifi: boolean
}

/** Without a `key`, a board that is this node already keeps the one that it has. */
export function settingsFor(
    site: Site,
    schedule: Schedule,
    node: SiteNode,
    board: Attached,
    { key, change }: { key: string | undefined; change: number },
): StoredSettings {
    const serial = Math.min(Math.max(board.standing?.serial ?? 0, Math.floor(Date.now() / 1000)), LAST_SERIAL)
    const ownKey = !key && nodeIdOf(board) === node.id ? board.standing?.key : undefined
    const settings = nodeSettings(site, schedule, node.id, ownKey ? STAND_IN_KEY : key, { change, serial })
    if (ownKey) settings[STANDING_KEY]?.set(ownKey, Standing.Key)
    return settings
}

/** False if the node needs another runtime. No other would give a Pico WiFi. */
export function serves(runtime: RuntimeInfo | undefined, { kind, image, overWifi }: Target): boolean {
    if (runtime?.productId !== kind.productId || !runs(runtime, image)) return false
    return runtime.hasWifi || !overWifi || kind.arch === "rp2040"
}

/** The standing's serial number and flags do not count. */
function runsAs(board: Attached, { node, settings }: Target): boolean {
    const standing = decodeStanding(settings[STANDING_KEY])
    return (
        nodeIdOf(board) === node.id &&
        same(board.settings, settings[SETTINGS_KEY]) &&
        same(board.link, settings[LINK_SETTINGS_KEY]) &&
        same(board.standing?.key, standing?.key) &&
        board.standing?.change === standing?.change
    )
}

/** A password cannot be read back, so only having joined shows that a board has the right one. */
async function isOnNetwork({ path }: Attached, ssid: string | undefined): Promise<boolean> {
    try {
        return await BoardSession.on(
            path,
            async session => !!(await session.runtime()) && joins(session, ssid),
        )
    } catch (error) {
        if (error instanceof RunError) return false
        throw error
    }
}

/** Empty if the board is current. `ssid` is the network's name, if that is known without asking. */
export async function writesFor(
    board: Attached,
    target: Target,
    installer: Installer,
    ssid: string | undefined,
): Promise<Flashed["writes"]> {
    const { path, runtime } = board
    const { image, overWifi } = target
    const scansInVain = runtime?.hasWifi && !overWifi && installer.reaches(path)
    // A runtime that an earlier release installed is of the same kind, but lacks the pins.
    const lacksImuBus =
        board.identity?.imu?.state === ImuState.NoBus && target.node.imu && target.kind.config.uwb?.imu
    const writes: Flashed["writes"] = []
    if (!serves(runtime, target) || scansInVain || lacksImuBus) writes.push("runtime")
    if (runtime?.program?.sha256 !== image.sha256) writes.push("image")
    if (!writes.length && runsAs(board, target) && (!overWifi || (await isOnNetwork(board, ssid)))) return []
    writes.push("settings")
    if (overWifi) writes.push("wifi")
    return writes
}

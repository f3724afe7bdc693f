// What is on a serial port, and which board file a site means for a node.
import { dirname, resolve } from "node:path"
import { SettingsState } from "../../src/protocol/records.js"
import { LINK_SETTINGS_KEY, SETTINGS_KEY, STANDING_KEY } from "../../src/protocol/settings.js"
import { type BoardFile, loadBoard } from "../images/boards.js"
import { type Image, ROLES, type Role, programName } from "../images/images.js"
import { decodeStanding } from "../site/settings.js"
import type { Site, SiteNode } from "../site/site.js"
import type { BoardSession, Identity } from "./board-session.js"
import type { RuntimeInfo } from "./jacdac.js"

export interface Attached {
    path: string
    /** Undefined without a DeviceScript runtime. */
    runtime?: RuntimeInfo
    /** Undefined unless the program is one of our images, of any release. */
    role?: Role
    /** Undefined unless that image answered. */
    identity?: Identity
    /** What is stored under `SETTINGS_KEY`. Like the next two, it is not read beside another program. */
    settings?: Uint8Array
    /** Under `LINK_SETTINGS_KEY` and `STANDING_KEY`. Both hold the site's key, so neither may be shown. */
    link?: Uint8Array
    standing?: ReturnType<typeof decodeStanding>
}

export async function examine(session: BoardSession): Promise<Attached> {
    const runtime = await session.runtime()
    const role = ROLES.find(role => programName(role) === runtime?.program?.name)
    const { path, jacdac } = session
    if (!runtime || (runtime.program && !role)) return { path, runtime }
    const settings = await jacdac.readSetting(SETTINGS_KEY)
    const link = await jacdac.readSetting(LINK_SETTINGS_KEY)
    const standing = decodeStanding(await jacdac.readSetting(STANDING_KEY))
    return { path, runtime, role, settings, link, standing, identity: role && (await session.identify()) }
}

/** The id in the board's settings, if it has any that it can use. */
export function nodeIdOf({ identity }: Attached): number | undefined {
    return identity?.hello.settingsState === SettingsState.Valid ? identity.hello.node : undefined
}

/** A runtime runs bytecode of its own major version, up to its own minor one. An image's header has both. */
export function runs({ version: [major, minor] }: RuntimeInfo, image: Image): boolean {
    return image.bytes[11] === major && image.bytes[10] <= minor
}

/** The board file that the site names for a node, if it names one. A path is from the site file. */
export function namedBoard(site: Site, sitePath: string, node: SiteNode): BoardFile | undefined {
    const name = node.board ?? site.board
    if (name === undefined) return undefined
    return loadBoard(name.endsWith(".json") ? resolve(dirname(sitePath), name) : name)
}

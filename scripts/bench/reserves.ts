// What the fullest node uses of the runtime's fixed spaces, and how much of each must stay free for later work.
// It has WiFi, a display and, as a tag, an IMU, in the largest site, with the longest host name, network name and password.
import type { Image } from "../../host/images/images.js"
import { EmulatedRig } from "../../host/rig/emulated.js"
import { rangeCommand } from "../../host/server/records/commands.js"
import { parseSite } from "../../host/site/load.js"
import { modeOf } from "../../host/site/modes/modes.js"
import { MODES, type ModeName } from "../../host/site/modes/names.js"
import { nodeSettings } from "../../host/site/settings.js"
import type { RoleName, Site } from "../../host/site/site.js"
import { MAX_LISTED_ANCHORS } from "../../host/site/limits.js"
import { ROUND_ANCHORS } from "../../src/protocol/frames.js"
import { NoticeCode } from "../../src/protocol/records.js"

const KIB = 1024

export const SPACES = {
    /** The heap less its largest free block, from which the firmware takes 16 KiB to bring on a collection. */
    heap: { limitBytes: (64 - 16) * KIB, reserveBytes: 4 * KIB },
    /** The VM's program counter has 16 bits, and counts from the start of the image. */
    code: { limitBytes: 64 * KIB, reserveBytes: 16 * KIB },
    /** The Pico's store is the smallest. A program gets at most 27 of its 32 pages, and has a header. */
    image: { limitBytes: 27 * 4 * KIB - 128, reserveBytes: 32 * KIB },
    /** One page of flash, the least that the store is ever given. */
    "settings store": { limitBytes: 4 * KIB, reserveBytes: 3 * KIB },
    /** One setting travels in one Jacdac packet, with its key and a zero. */
    "longest setting": { limitBytes: 236, reserveBytes: 64 },
}
export type Space = keyof typeof SPACES
type Use = Record<Space, number>

const FULLEST: Record<RoleName, number> = { anchor: 1, tag: 201, "sync-node": 100 }
const LONGEST_HOST = "h".repeat(100)
/** The runtime stores these itself: the longest network name and password, and the place of the program. */
const RUNTIME_VALUE_BYTES = [31, 63, 0]
const STORE_HEADER_BYTES = 24
const STORE_ENTRY_BYTES = 24
/** In an image's header: where its functions' code starts, and then how long that is. */
const CODE_SECTION_AT = 40

function fullestSite(mode: ModeName): Site {
    const full = { board: "makerfabs_esp32_uwb_pro_display", uplink: "wifi" }
    const anchors = Array.from({ length: MAX_LISTED_ANCHORS }, (_, i) => ({
        id: i + 1,
        position: [10 * Math.cos(2.4 * i), 10 * Math.sin(2.4 * i), i % 2 ? 0.5 : 2.8],
        ...(i + 1 === FULLEST.anchor && full),
    }))
    return parseSite({
        version: 2,
        mode,
        radio: "fast",
        server: { host: LONGEST_HOST },
        anchors,
        sync: { id: FULLEST["sync-node"], position: [0, 0, 2.5], ...full },
        tags: [
            {
                id: FULLEST.tag,
                height: 1,
                emulate: { position: [3, 1, 1] },
                imu: true,
                restRateHz: modeOf({ mode }).tagsListen ? undefined : 0.1,
                ...full,
            },
        ],
        tagSlots: 2,
    })
}

/** The runtime's store has a header, and for each value an entry and the value in steps of 8 bytes. */
export function storeBytes(valueBytes: number[]): number {
    return valueBytes.reduce(
        (sum, bytes) => sum + STORE_ENTRY_BYTES + 8 * Math.ceil(bytes / 8),
        STORE_HEADER_BYTES,
    )
}

function codeEnd({ bytes }: Image): number {
    const header = Buffer.from(bytes)
    return header.readUInt32LE(CODE_SECTION_AT) + header.readUInt32LE(CODE_SECTION_AT + 4)
}

/** Through a boot, work, a burst of ranging on demand by each role, and work again. */
async function runFullest(site: Site, images: Record<RoleName, Image>): Promise<EmulatedRig> {
    // Anchors beyond one round's cost the others no memory, so they stay off.
    const overrides = Object.fromEntries(
        site.anchors.slice(ROUND_ANCHORS).map(({ id }) => [id, { off: true }]),
    )
    const rig = await EmulatedRig.create(site, { channelModel: "ideal", images, overrides })
    let fixes = 0
    let bursts = 0
    rig.server.on("fix", () => fixes++)
    rig.server.on("notice", ({ code }) => code === NoticeCode.RangingEnded && bursts++)
    await rig.start()
    const reach = async (what: string, until: () => boolean): Promise<void> => {
        if (!(await rig.run(5, until))) throw new Error(`in ${site.mode}, the fullest site got no ${what}`)
    }
    await reach("ten fixes", () => fixes >= 10)
    for (const id of Object.values(FULLEST)) {
        const before = bursts
        rig.send(id, rangeCommand(2, 2, 200))
        await reach(`burst from node ${id}`, () => bursts > before)
    }
    fixes = 0
    await reach("ten more fixes", () => fixes >= 10)
    await rig.close()
    return rig
}

/** The most in any mode. */
export async function measureUse(images: Record<RoleName, Image>): Promise<Record<RoleName, Use>> {
    const rigs: EmulatedRig[] = []
    for (const mode of MODES) rigs.push(await runFullest(fullestSite(mode), images))
    const useOf = (role: RoleName): Use => {
        const id = FULLEST[role]
        const most = (bytesIn: (rig: EmulatedRig) => number): number => Math.max(...rigs.map(bytesIn))
        const settingsIn = ({ site, schedule }: EmulatedRig): [string, number][] =>
            Object.entries(nodeSettings(site, schedule, id, "any key")).map(([key, value]) => [
                key,
                value?.length ?? 0,
            ])
        return {
            heap: most(rig => 64 * KIB - rig.installation.node(id).board.heap.leastRoomBytes),
            code: codeEnd(images[role]),
            image: images[role].bytes.length,
            "settings store": most(rig =>
                storeBytes([...settingsIn(rig).map(([, bytes]) => bytes), ...RUNTIME_VALUE_BYTES]),
            ),
            "longest setting": most(rig =>
                Math.max(...settingsIn(rig).map(([key, bytes]) => key.length + 1 + bytes)),
            ),
        }
    }
    return { anchor: useOf("anchor"), tag: useOf("tag"), "sync-node": useOf("sync-node") }
}

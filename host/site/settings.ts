// The settings that each board stores, derived from the site and its schedule.
import { createHash } from "node:crypto"
import type { RadioConfig } from "../../src/protocol/air-time.js"
import { DEFAULT_NETWORK, NO_RANK } from "../../src/protocol/frames.js"
import { Role } from "../../src/protocol/records.js"
import {
    anchorsOffset,
    BUILDING_SETTINGS_VERSION,
    LINK_SETTINGS_KEY,
    LinkSettings,
    NETWORK_SETTINGS_VERSION,
    RadioFlag,
    RadioSettings,
    FEATURE_SETTINGS_VERSION,
    TagFeature,
    Settings,
    SETTINGS_KEY,
    LINK_SETTINGS_VERSION,
    Standing,
    STANDING_KEY,
    STANDING_VERSION,
    StandingFlag,
} from "../../src/protocol/settings.js"
import { FIRST_RELAY_RANK } from "../../src/protocol/relays.js"
import { InputError } from "../errors.js"
import { neighboursOf } from "./anchor-neighbours.js"
import { MAX_LISTED_ANCHORS } from "./limits.js"
import { restTurnsOf, streamsImu } from "./tag-features.js"
import { modeOf } from "./modes/modes.js"
import { radioConfig } from "./radio.js"
import type { Schedule } from "./schedule.js"
import {
    isToReportRanges,
    needsRangeReports,
    nodeById,
    type RoleName,
    type Site,
    type SiteNode,
    slotOf,
    tagSlotsOf,
    uplinkOf,
    usesEveryAnchor,
} from "./site.js"

export const ROLE_CODES: Record<RoleName, Role> = {
    anchor: Role.Anchor,
    tag: Role.Tag,
    "sync-node": Role.SyncNode,
}

/** Values by key. A key whose value is undefined must be absent from the board. */
export type StoredSettings = Record<string, Uint8Array | undefined>

/** Where a node stands among the changes of its site. */
export interface ChangeNumbers {
    /** The number of the change that its settings are from. A site begins at 0. */
    change: number
    /** It takes only a change with a higher serial number. */
    serial: number
}

/**
 * What flashing stores on a board. A node on WiFi needs `siteKey`. Any other works without, but then takes no
 * change from `uwb apply`.
 */
export function nodeSettings(
    site: Site,
    schedule: Schedule,
    id: number,
    siteKey?: string,
    numbers: ChangeNumbers = { change: 0, serial: 0 },
): StoredSettings {
    const node = nodeById(site, id)
    return {
        [SETTINGS_KEY]: encodeSettings(site, schedule, node),
        [LINK_SETTINGS_KEY]: uplinkOf(site, node) === "wifi" ? encodeLink(site, node, siteKey) : undefined,
        [STANDING_KEY]: site.version > 1 && siteKey ? encodeStanding(siteKey, numbers) : undefined,
    }
}

function encodeStanding(siteKey: string, { change, serial }: ChangeNumbers): Buffer {
    const bytes = Buffer.alloc(Standing.Length)
    bytes[Standing.Version] = STANDING_VERSION
    bytes[Standing.Flags] = StandingFlag.Flashed
    bytes.writeUInt16LE(change, Standing.Change)
    bytes.writeUInt32LE(serial, Standing.Serial)
    bytes.set(linkKey(siteKey), Standing.Key)
    return bytes
}

/** Reads the value under a board's `STANDING_KEY`. `key` is as `linkKey` gives it. */
export function decodeStanding(value: Uint8Array | undefined): (ChangeNumbers & { key: Buffer }) | undefined {
    const bytes = Buffer.from(value ?? [])
    if (bytes.length < Standing.Length || bytes[Standing.Version] !== STANDING_VERSION) return undefined
    return {
        change: bytes.readUInt16LE(Standing.Change),
        serial: bytes.readUInt32LE(Standing.Serial),
        key: bytes.subarray(Standing.Key, Standing.Length),
    }
}

/** What an up-to-date node reports in its hello. */
export function settingsDigest(site: Site, schedule: Schedule, id: number): number {
    const node = nodeById(site, id)
    const bytes = encodeSettings(site, schedule, node, node.role === "tag" ? undefined : [])
    // The layout decides who relays, and which neighbours an anchor names. The server need not know.
    if (bytes[Settings.Version] === BUILDING_SETTINGS_VERSION)
        bytes[Settings.Rank] = bytes[Settings.Synced] = 0
    // From version 2 on a board may hold any release's timing, as long as it was planned from the same keys.
    const timingEnd = site.version === 1 ? Settings.CpuPercent : Settings.Slot
    if (bytes[Settings.Version] >= FEATURE_SETTINGS_VERSION && bytes[Settings.Features])
        bytes.fill(0, Settings.RoundUs, Settings.Features).fill(0, Settings.RestTurns, Settings.Anchors)
    return sha256(
        Buffer.concat([bytes.subarray(0, Settings.CpuPercent), bytes.subarray(timingEnd)]),
    ).readUInt32LE(0)
}

/** Of everything in a site that its timing is planned from. Boards hold it, so its recipe must never change. */
export function planDigest(site: Site): number {
    const keys = [
        site.anchors.length,
        modeOf(site).tagsListen ? undefined : tagSlotsOf(site),
        site.rateHz,
        site.syncPeriodMs,
        site.blinkPeriodMs,
        site.cpuFactor,
        ...(site.relaySyncs === undefined ? [] : ["relays", site.relaySyncs]),
        ...(needsRangeReports(site) ? ["reports"] : []),
        ...(site.tags.some(tag => tag.imu) ? ["imu", !site.rateHz && site.tags.some(streamsImu)] : []),
    ]
    return sha256(
        JSON.stringify([site.mode, encodeRadio(radioConfig(site.radio)).toString("hex"), ...keys]),
    ).readUInt32LE(0)
}

/** The HMAC key of the TCP link, and of changes. */
export function linkKey(siteKey: string): Buffer {
    return sha256(siteKey)
}

function sha256(data: string | Uint8Array): Buffer {
    return createHash("sha256").update(data).digest()
}

/** Whether this is a two-way tag that reports its own ranges. */
export function reportsRanges(site: Site, schedule: Schedule, node: SiteNode): boolean {
    return node.role === "tag" && schedule.reports !== "none" && isToReportRanges(site, node)
}

function featuresOf(site: Site, schedule: Schedule, node: SiteNode): number {
    return (
        (reportsRanges(site, schedule, node) ? TagFeature.ReportsRanges : 0) |
        (node.imu ? TagFeature.Imu : 0) |
        (streamsImu(node) ? TagFeature.StreamsImu : 0) |
        (node.standby ? TagFeature.Standby : 0)
    )
}

/** Whether the two-way tags hold no list of anchors, and each anchor holds its neighbours instead. */
export function tagsFindAnchors(site: Site, { relaySlots }: Schedule): boolean {
    return relaySlots > 0 && !usesEveryAnchor(site)
}

function listedAnchors(site: Site, schedule: Schedule, { role, id }: SiteNode): number[] {
    if (tagsFindAnchors(site, schedule)) return role === "anchor" ? neighboursOf(site, id) : []
    return role === "tag" && modeOf(site).hasRounds ? site.anchors.map(anchor => anchor.id) : []
}

function rankOf(site: Site, { relays, relaySlots, syncSenders }: Schedule, id: number): number {
    if (relaySlots) {
        const relay = relays.find(relay => relay.id === id)
        return relay ? FIRST_RELAY_RANK + relay.slot : NO_RANK
    }
    const rank = (modeOf(site).tagsListen ? site.anchors.map(anchor => anchor.id) : syncSenders).indexOf(id)
    return rank < 0 ? NO_RANK : rank
}

/** The lowest that has all the node needs, so that boards with earlier firmware can take what they are able to. */
function versionOf(site: Site, { relaySlots }: Schedule, features: number): number {
    if (relaySlots || site.anchors.length > MAX_LISTED_ANCHORS) return BUILDING_SETTINGS_VERSION
    if (features) return FEATURE_SETTINGS_VERSION
    return site.network === undefined ? site.version : NETWORK_SETTINGS_VERSION
}

function encodeSettings(
    site: Site,
    schedule: Schedule,
    node: SiteNode,
    anchors = listedAnchors(site, schedule, node),
): Buffer {
    const isTag = node.role === "tag"
    const mode = modeOf(site)
    const features = featuresOf(site, schedule, node)
    const version = versionOf(site, schedule, features)
    const anchorsAt = anchorsOffset(version)
    const bytes = Buffer.alloc(anchorsAt + 2 * anchors.length)
    bytes[Settings.Version] = version
    bytes[Settings.Role] = ROLE_CODES[node.role]
    bytes.writeUInt16LE(node.id, Settings.Id)
    bytes[Settings.Mode] = mode.code
    bytes[Settings.Rank] = rankOf(site, schedule, node.id)
    bytes.set(encodeRadio(schedule.radio), Settings.Radio)
    bytes.writeUInt16LE(Math.round(schedule.cpuFactor * 100), Settings.CpuPercent)
    bytes.writeUInt32LE(schedule.exchange.responseUs, Settings.ResponseUs)
    bytes.writeUInt32LE(schedule.exchange.finalUs, Settings.FinalUs)
    bytes.writeUInt32LE(schedule.exchange.lengthUs, Settings.ExchangeUs)
    if (mode.hasResponseSlots) {
        bytes.writeUInt32LE(schedule.broadcast.firstResponseUs, Settings.FirstResponseUs)
        bytes.writeUInt32LE(schedule.broadcast.responseSlotUs, Settings.ResponseSlotUs)
        bytes.writeUInt32LE(schedule.broadcast.finalUs, Settings.BroadcastFinalUs)
    }
    bytes.writeUInt32LE(schedule.periodUs, Settings.PeriodUs)
    bytes.writeUInt32LE(schedule.firstSlotUs, Settings.FirstSlotUs)
    bytes.writeUInt32LE(schedule.slotUs, Settings.SlotUs)
    bytes.writeUInt16LE(schedule.slotsPerPeriod, Settings.SlotsPerPeriod)
    bytes.writeUInt16LE(schedule.cycleSlots, Settings.CycleSlots)
    bytes.writeUInt16LE(isTag ? slotOf(site, node.id) : 0, Settings.Slot)
    bytes[Settings.Synced] = schedule.syncSenders.length ? 1 + schedule.relaySlots : 0
    bytes[Settings.RoundSize] = mode.hasRounds ? schedule.roundSize : 0
    if (site.version > 1) bytes.writeUInt32LE(planDigest(site), Settings.PlanDigest)
    if (version >= NETWORK_SETTINGS_VERSION)
        bytes.writeUInt16LE(site.network ?? DEFAULT_NETWORK, Settings.Network)
    if (features) {
        bytes[Settings.Features] = features | (site.version === 1 ? TagFeature.InVersionOneSite : 0)
        bytes.writeUInt16LE(restTurnsOf(node, schedule), Settings.RestTurns)
        bytes.writeUInt32LE(schedule.roundUs, Settings.RoundUs)
        bytes.writeUInt32LE(schedule.turnUs, Settings.TurnUs)
        bytes.writeUInt32LE(schedule.inquiryUs, Settings.InquiryUs)
    }
    anchors.forEach((id, i) => bytes.writeUInt16LE(id, anchorsAt + 2 * i))
    return bytes
}

function encodeLink(site: Site, node: SiteNode, siteKey?: string): Buffer {
    const { host, port } = site.server
    if (!host)
        throw new InputError(
            `node ${node.id} reports over WiFi, but the site does not say where to. Add "server": { "host": "ADDRESS" }.`,
        )
    if (!siteKey)
        throw new InputError(`node ${node.id} reports over WiFi, which takes a site key. Set UWB_SITE_KEY.`)
    const bytes = Buffer.alloc(LinkSettings.Host + host.length)
    bytes[LinkSettings.Version] = LINK_SETTINGS_VERSION
    bytes.writeUInt16LE(port, LinkSettings.Port)
    bytes.set(linkKey(siteKey), LinkSettings.Key)
    bytes.write(host, LinkSettings.Host)
    return bytes
}

export function encodeRadio(radio: RadioConfig): Buffer {
    const bytes = Buffer.alloc(RadioSettings.Length)
    bytes[RadioSettings.Channel] = radio.channel
    bytes[RadioSettings.PrfMHz] = radio.prfMHz
    bytes.writeUInt16LE(radio.dataRateKbps, RadioSettings.DataRateKbps)
    bytes.writeUInt16LE(radio.preambleLength, RadioSettings.PreambleLength)
    bytes[RadioSettings.Pac] = radio.pac
    bytes[RadioSettings.PreambleCode] = radio.preambleCode
    bytes[RadioSettings.Flags] =
        (radio.decawaveSfd ? RadioFlag.DecawaveSfd : 0) |
        (radio.extendedPhr ? RadioFlag.ExtendedPhr : 0) |
        (radio.smartTxPower ? RadioFlag.SmartTxPower : 0)
    bytes.writeUInt16LE(radio.sfdTimeout, RadioSettings.SfdTimeout)
    bytes.writeUInt32LE(radio.txPower, RadioSettings.TxPower)
    return bytes
}

/** Reads the `RadioSettings` block of a hello. */
export function decodeRadio(block: Uint8Array): RadioConfig {
    const bytes = Buffer.from(block)
    const flags = bytes[RadioSettings.Flags]
    return {
        channel: bytes[RadioSettings.Channel],
        prfMHz: bytes[RadioSettings.PrfMHz],
        dataRateKbps: bytes.readUInt16LE(RadioSettings.DataRateKbps),
        preambleLength: bytes.readUInt16LE(RadioSettings.PreambleLength),
        pac: bytes[RadioSettings.Pac],
        preambleCode: bytes[RadioSettings.PreambleCode],
        decawaveSfd: (flags & RadioFlag.DecawaveSfd) !== 0,
        extendedPhr: (flags & RadioFlag.ExtendedPhr) !== 0,
        smartTxPower: (flags & RadioFlag.SmartTxPower) !== 0,
        sfdTimeout: bytes.readUInt16LE(RadioSettings.SfdTimeout),
        txPower: bytes.readUInt32LE(RadioSettings.TxPower),
    }
}

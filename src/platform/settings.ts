// Who this node is and when it may send, as the host stored it on the board.
import { BootStep, noteDone, requireDone } from "../boot-order.js"
import { headUs, RadioConfig } from "../protocol/air-time.js"
import { DEFAULT_NETWORK, euiPrefix, NO_RANK } from "../protocol/frames.js"
import { Role, SettingsState } from "../protocol/records.js"
import {
    anchorsOffset,
    hasRoomForQuirks,
    isForVersionOneSite,
    LATEST_SETTINGS_VERSION,
    Mode,
    RadioFlag,
    RadioSettings,
    FEATURE_SETTINGS_VERSION,
    TagFeature,
    Settings,
    SETTINGS_KEY,
    TRIAL_SETTINGS_KEY,
} from "../protocol/settings.js"
import { usToTicks } from "../protocol/time.js"
import { digestOf } from "../vm-internals.js"
import { ModeTable } from "./mode.js"
import { onTrial } from "./standing.js"
import { readStored } from "./store.js"

// Variables, not an object's fields, which the VM would search by name on every use.
export let imageRole = Role.Anchor
export let settingsState = SettingsState.Missing
/** The bytes in use, all zero when there are none to use. */
export let stored = Buffer.alloc(Settings.Anchors)
/** It is 1 for every node of a version 1 site, whatever the layout of its settings. */
export let settingsVersion = 0
export let settingsDigest = 0
/** Where the list of anchors begins in `stored`. */
export let anchorsAt: number = Settings.Anchors
export let ownId = 0
export let ownRank = NO_RANK
export let network = 0
export let ownPrefix = 0
export let radio: RadioConfig
/** Above 110 kbps a frame is over before anything can be done while it arrives. */
export let shortFrames = false
/** From the start of a frame to its RMARKER. */
export let headTicks = 0
export let cpuFactor = 1
/** See `hasRoomForQuirks`. */
export let roomy = false
export let synced = false
/** 0 unless the site relays its syncs. */
export let relaySlots = 0
export let relaySlotTicks: number
export let roundSize = 0
/** An anchor whose responses name its neighbours. */
export let namesNeighbours = false
/** A two-way tag that reports its own ranges. */
export let reportsRanges = false
export let periodMs = 0
export let periodTicks = 0
/** From the start of a period to its first tag's slot. */
export let openingTicks: number

let imageModes: ModeTable
let features = 0

export function settingUs(field: Settings): number {
    return stored.getAt(field, "u32")
}

export function hasFeature(feature: TagFeature): boolean {
    return (features & feature) !== 0
}

export function settingTicks(field: Settings): number {
    return usToTicks(settingUs(field))
}

export async function loadSettings(role: Role, modes: ModeTable): Promise<void> {
    requireDone(BootStep.LoadStanding, "loadSettings")
    imageRole = role
    imageModes = modes
    const bytes = await readStored(onTrial ? TRIAL_SETTINGS_KEY : SETTINGS_KEY)
    noteDone(BootStep.LoadSettings)
    if (!bytes.length) return
    settingsState = SettingsState.Unreadable
    if (!isReadable(bytes)) return
    stored = bytes
    settingsVersion = bytes[Settings.Version]
    anchorsAt = anchorsOffset(settingsVersion)
    if (settingsVersion >= FEATURE_SETTINGS_VERSION) features = bytes[Settings.Features]
    if (isForVersionOneSite(bytes)) settingsVersion = 1
    ownId = bytes.getAt(Settings.Id, "u16")
    settingsState = bytes[Settings.Role] === role ? SettingsState.Valid : SettingsState.WrongRole
    network = settingsVersion > 2 ? bytes.getAt(Settings.Network, "u16") : DEFAULT_NETWORK
    ownPrefix = euiPrefix(network)
    radio = radioFrom(bytes.slice(Settings.Radio, Settings.Radio + RadioSettings.Length))
    shortFrames = radio.dataRateKbps !== 110
    headTicks = usToTicks(headUs(radio))
    roundSize = bytes[Settings.RoundSize]
    namesNeighbours = role === Role.Anchor && bytes.length > anchorsAt
    reportsRanges = hasFeature(TagFeature.ReportsRanges)
    takeUp(bytes)
}

function isReadable(bytes: Buffer): boolean {
    const version = bytes[Settings.Version]
    const isKnown = version >= 1 && version <= LATEST_SETTINGS_VERSION
    return isKnown && bytes.length >= anchorsOffset(version) && !!imageModes[bytes[Settings.Mode] as Mode]
}

/** Whether a change may give this node these settings. */
export function suitsThisNode(bytes: Buffer): boolean {
    const isOwn = bytes[Settings.Role] === imageRole && bytes.getAt(Settings.Id, "u16") === ownId
    return isOwn && isReadable(bytes) && !isForVersionOneSite(bytes)
}

/** Whether `takeUp` can put these in the place of the settings in use. */
export function differsInTimingAlone(bytes: Buffer): boolean {
    const isRoomy = hasRoomForQuirks(settingsVersion, bytes.getAt(Settings.CpuPercent, "u16") / 100)
    return settingsState === SettingsState.Valid && isRoomy === roomy && shapeOf(bytes) === shapeOf(stored)
}

/** What the boot allocates by, and sets the radio up by. */
function shapeOf(bytes: Buffer): string {
    const shape = bytes.slice(0)
    shape[Settings.Rank] = 0
    shape.fillAt(Settings.CpuPercent, Settings.RoundSize - Settings.CpuPercent, 0)
    shape.fillAt(Settings.PlanDigest, Settings.Network - Settings.PlanDigest, 0)
    if (features) shape.fillAt(Settings.RoundUs, Settings.Features - Settings.RoundUs, 0)
    return shape.toString("hex")
}

/** Puts a timing, slot and rank in use. A role reads them whenever it starts its work. */
export function takeUp(bytes: Buffer): void {
    stored.blitAt(0, bytes, 0, bytes.length)
    const timingEnd = settingsVersion === 1 ? Settings.CpuPercent : Settings.Slot
    // The layout decides who relays, and which neighbours an anchor names. The server need not know.
    const parts = [
        bytes.slice(0, Settings.CpuPercent),
        bytes.slice(timingEnd, namesNeighbours ? Settings.Anchors : bytes.length),
    ]
    if (settingsVersion > FEATURE_SETTINGS_VERSION)
        parts[0][Settings.Rank] = parts[1][Settings.Synced - Settings.Slot] = 0
    if (features) {
        parts[1].fillAt(Settings.RoundUs - timingEnd, Settings.Features - Settings.RoundUs, 0)
        parts[1].fillAt(Settings.RestTurns - timingEnd, 2, 0)
    }
    settingsDigest = digestOf(undefined, "sha256", parts).getAt(0, "u32")
    ownRank = bytes[Settings.Rank]
    cpuFactor = bytes.getAt(Settings.CpuPercent, "u16") / 100
    roomy = hasRoomForQuirks(settingsVersion, cpuFactor)
    synced = bytes[Settings.Synced] !== 0
    relaySlots = Math.max(0, bytes[Settings.Synced] - 1)
    periodMs = settingUs(Settings.PeriodUs) / 1000
    periodTicks = settingTicks(Settings.PeriodUs)
    openingTicks = settingTicks(Settings.FirstSlotUs)
    relaySlotTicks = Math.floor(openingTicks / relaySlots)
}

export function radioFrom(block: Buffer): RadioConfig {
    const flags = block[RadioSettings.Flags]
    return {
        channel: block[RadioSettings.Channel],
        prfMHz: block[RadioSettings.PrfMHz],
        dataRateKbps: block.getAt(RadioSettings.DataRateKbps, "u16"),
        preambleLength: block.getAt(RadioSettings.PreambleLength, "u16"),
        pac: block[RadioSettings.Pac],
        preambleCode: block[RadioSettings.PreambleCode],
        decawaveSfd: (flags & RadioFlag.DecawaveSfd) !== 0,
        extendedPhr: (flags & RadioFlag.ExtendedPhr) !== 0,
        smartTxPower: (flags & RadioFlag.SmartTxPower) !== 0,
        sfdTimeout: block.getAt(RadioSettings.SfdTimeout, "u16"),
        txPower: block.getAt(RadioSettings.TxPower, "u32"),
    }
}

// Who this node is and when it may send, as the host stored it on the board.
import * as ds from "@devicescript/core"
import { digest } from "@devicescript/crypto"
import { BootStep, noteDone, requireNotDone } from "../boot-order.js"
import { headUs, RadioConfig } from "../protocol/air-time.js"
import { DEFAULT_NETWORK, euiPrefix, NO_RANK } from "../protocol/frames.js"
import { Role, SettingsState } from "../protocol/records.js"
import {
    anchorsOffset,
    hasRoomForQuirks,
    LATEST_SETTINGS_VERSION,
    Mode,
    RadioFlag,
    RadioSettings,
    Settings,
    SETTINGS_KEY,
} from "../protocol/settings.js"
import { usToTicks } from "../protocol/time.js"
import { detachClient } from "../vm-internals.js"
import { ModeTable } from "./mode.js"

const store = new ds.Settings()

// Variables, not an object's fields, which the VM would search by name on every use.
export let settingsState = SettingsState.Missing
/** The stored bytes, all zero when there are none to use. */
export let stored = Buffer.alloc(Settings.Anchors)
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
export let roundSize = 0
export let periodMs = 0
export let periodTicks = 0

export function settingUs(field: Settings): number {
    return stored.getAt(field, "u32")
}

export function settingTicks(field: Settings): number {
    return usToTicks(settingUs(field))
}

/** The raw value under `key`; empty if there is none. The library's `readSetting` takes only JSON. */
export async function readStored(key: string): Promise<Buffer> {
    requireNotDone(BootStep.FinishReadingSettings, "readStored")
    const report = await ds.actionReport(
        store,
        "get",
        async () => await store.get(key),
        packet => packet.decode()[0] === key,
    )
    return report.decode()[1] || Buffer.alloc(0)
}

/** The runtime would go on handing this client a packet twice a second, 0.15 ms each, whatever reply is due. */
export function finishReadingSettings(): void {
    detachClient(store)
    noteDone(BootStep.FinishReadingSettings)
}

export async function loadSettings(role: Role, modes: ModeTable): Promise<void> {
    const bytes = await readStored(SETTINGS_KEY)
    noteDone(BootStep.LoadSettings)
    if (!bytes.length) return
    settingsState = SettingsState.Unreadable
    const version = bytes[Settings.Version]
    const fixedBytes = anchorsOffset(version)
    if (version < 1 || version > LATEST_SETTINGS_VERSION || bytes.length < fixedBytes) return
    if (!modes[bytes[Settings.Mode] as Mode]) return
    stored = bytes
    settingsVersion = version
    anchorsAt = fixedBytes
    const timingEnd = version === 1 ? Settings.CpuPercent : Settings.Slot
    settingsDigest = digest("sha256", bytes.slice(0, Settings.CpuPercent), bytes.slice(timingEnd)).getAt(
        0,
        "u32",
    )
    ownId = bytes.getAt(Settings.Id, "u16")
    settingsState = bytes[Settings.Role] === role ? SettingsState.Valid : SettingsState.WrongRole
    ownRank = bytes[Settings.Rank]
    network = version > 2 ? bytes.getAt(Settings.Network, "u16") : DEFAULT_NETWORK
    ownPrefix = euiPrefix(network)
    radio = radioFrom(bytes.slice(Settings.Radio, Settings.Radio + RadioSettings.Length))
    shortFrames = radio.dataRateKbps !== 110
    headTicks = usToTicks(headUs(radio))
    cpuFactor = bytes.getAt(Settings.CpuPercent, "u16") / 100
    roomy = hasRoomForQuirks(version, cpuFactor)
    synced = bytes[Settings.Synced] !== 0
    roundSize = bytes[Settings.RoundSize]
    periodMs = settingUs(Settings.PeriodUs) / 1000
    periodTicks = settingTicks(Settings.PeriodUs)
}

function radioFrom(block: Buffer): RadioConfig {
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

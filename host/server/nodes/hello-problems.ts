// What a hello shows to be wrong with a board: its image, its settings or its radio.
import type { RadioConfig } from "../../../src/protocol/air-time.js"
import { FIRST_CHANGEABLE_FIRMWARE } from "../../../src/protocol/commands.js"
import { FIRMWARE_VERSION, SettingsState } from "../../../src/protocol/records.js"
import { mayGoWithoutReports } from "../../site/held-schedule.js"
import { modeNameOf, modeOf } from "../../site/modes/modes.js"
import type { Schedule } from "../../site/schedule.js"
import { ROLE_CODES, settingsDigest } from "../../site/settings.js"
import { nodesOf, type RoleName, type Site } from "../../site/site.js"
import type { HelloRecord } from "../records/types.js"
import type { NodeProblem } from "../types.js"
import { radioProblem } from "./radio-faults.js"
import { hex, problem, titleOf } from "./wording.js"

/** This release works with every firmware from this one on. It reads only the settings of a version 1 site. */
const FIRST_FIRMWARE = 1

/** As the site file spells them. */
const RADIO_KEYS: Record<keyof RadioConfig, string> = {
    channel: "channel",
    prfMHz: "prfMHz",
    dataRateKbps: "dataRateKbps",
    preambleLength: "preambleLength",
    preambleCode: "preambleCode",
    decawaveSfd: "sfd",
    extendedPhr: "phrMode",
    pac: "pac",
    smartTxPower: "smartTxPower",
    sfdTimeout: "sfdTimeout",
    txPower: "txPower",
}

const keyOf = <K extends string>(codes: Record<K, number>, code: number): K | undefined =>
    (Object.keys(codes) as K[]).find(key => codes[key] === code)

/** The role of the image that sent a hello. */
export function roleOf(hello: HelloRecord): RoleName | undefined {
    return keyOf(ROLE_CODES, hello.role)
}

function radioValue(radio: RadioConfig, key: keyof RadioConfig): string {
    if (key === "decawaveSfd") return radio[key] ? "decawave" : "standard"
    if (key === "extendedPhr") return radio[key] ? "extended" : "standard"
    return key === "txPower" ? hex(radio[key]) : String(radio[key])
}

function differences(hello: HelloRecord, site: Site, schedule: Schedule): string {
    const found = (Object.keys(RADIO_KEYS) as (keyof RadioConfig)[])
        .filter(key => hello.radio[key] !== schedule.radio[key])
        .map(
            key =>
                `${RADIO_KEYS[key]} is ${radioValue(hello.radio, key)}, not ${radioValue(schedule.radio, key)}`,
        )
    if (hello.firmwareVersion === FIRST_FIRMWARE && site.version > 1)
        found.unshift(`version is 1, not ${site.version}`)
    if (hello.mode !== modeOf(site).code)
        found.unshift(`mode is ${modeNameOf(hello.mode) ?? "unknown"}, not ${site.mode}`)
    return found.join("; ") || "its timing, slot or list of anchors is not the site's"
}

function isStale(
    { node, settingsDigest: held, firmwareVersion }: HelloRecord,
    site: Site,
    schedule: Schedule,
): boolean {
    const reports = mayGoWithoutReports(site, firmwareVersion) ? "none" : schedule.reports
    return held !== settingsDigest(site, { ...schedule, reports }, node)
}

/**
 * What a hello shows by itself, and against a site if one is given. `radioWorked` is whether another record
 * since the board started shows that: see `showsRadioWorked`.
 */
export function helloProblems(
    hello: HelloRecord,
    site?: Site,
    schedule?: Schedule,
    radioWorked = false,
): NodeProblem[] {
    const { node: id, settingsState, firmwareVersion } = hello
    const isTooOld = firmwareVersion === FIRST_FIRMWARE && site?.version !== 1
    const planned = site && nodesOf(site).find(node => node.id === id)
    const title = id ? titleOf(planned?.role ?? roleOf(hello), id, planned?.name) : `Board ${hello.device}`
    const flash = "Flash it again with uwb flash."
    const canApply = site?.version !== 1 && firmwareVersion >= FIRST_CHANGEABLE_FIRMWARE
    const found: NodeProblem[] = []

    if (settingsState === SettingsState.WrongRole || (planned && planned.role !== roleOf(hello)))
        found.push(problem("wrong-role", `${title} runs the ${roleOf(hello) ?? "wrong"} image.`, flash))
    else if (settingsState === SettingsState.Unreadable && isTooOld) {
        const message = `${title} runs firmware 1, which cannot read the settings of a version 2 site, and stays off the air.`
        found.push(problem("no-settings", message, flash))
    } else if (settingsState !== SettingsState.Valid) {
        const lack = settingsState === SettingsState.Missing ? "no settings" : "settings that it cannot read"
        const remedy = "Make it a node of the site with uwb flash."
        found.push(problem("no-settings", `${title} has ${lack}, and stays off the air.`, remedy))
    } else if (planned && schedule && isStale(hello, site, schedule)) {
        const message = `${title} has stale settings: ${differences(hello, site, schedule)}.`
        found.push(problem("stale-settings", message, canApply ? "Run uwb apply." : flash))
    }
    if (firmwareVersion < FIRST_FIRMWARE || firmwareVersion > FIRMWARE_VERSION) {
        const message = `${title} runs firmware ${firmwareVersion}, and this release has ${FIRMWARE_VERSION}.`
        found.push(problem("other-firmware", message, flash))
    }
    const fault = radioProblem(hello, title, radioWorked)
    return fault ? [...found, fault] : found
}

// Which board a node is, and what it holds.
import { Hello, RadioState, SettingsState } from "../../../../src/protocol/records.js"
import { RadioSettings } from "../../../../src/protocol/settings.js"
import { modeNameOf } from "../../../site/modes/modes.js"
import { decodeRadio } from "../../../site/settings.js"
import { roleOf } from "../../nodes/hello-problems.js"
import { u16, u32 } from "../fields.js"
import type { HelloRecord } from "../types.js"
import { type Kind, wordsOf } from "./kind.js"

const hex = (word: number): string => word.toString(16).padStart(8, "0")

export const hello: Kind<HelloRecord> = {
    leastBytes: Hello.Length,

    decode(bytes, header) {
        return {
            kind: "hello",
            ...header,
            role: bytes[Hello.Role],
            firmwareVersion: u16(bytes, Hello.FirmwareVersion),
            settingsState: bytes[Hello.SettingsState],
            settingsDigest: u32(bytes, Hello.SettingsDigest),
            device: Buffer.from(bytes.subarray(Hello.Device, Hello.Boot)).toString("hex"),
            boot: u32(bytes, Hello.Boot),
            radioState: bytes[Hello.RadioState],
            radioId: u32(bytes, Hello.RadioId),
            mode: bytes[Hello.Mode],
            radio: decodeRadio(bytes.subarray(Hello.Radio, Hello.Radio + RadioSettings.Length)),
            ...(bytes.length >= Hello.StandbyLength && bytes[Hello.Woken] === 1 && { woken: true }),
        }
    },

    /** Two hellos give the same text unless the board has changed or restarted. */
    words(record) {
        const { settingsState, radio } = record
        const mode = modeNameOf(record.mode) ?? record.mode
        const settings =
            settingsState === SettingsState.Valid
                ? `${hex(record.settingsDigest)} (mode ${mode}, channel ${radio.channel}, ${radio.dataRateKbps} kbps)`
                : wordsOf(SettingsState, settingsState)
        return [
            `hello: ${roleOf(record) ?? "unknown"} image`,
            `firmware ${record.firmwareVersion}`,
            `settings ${settings}`,
            `radio ${wordsOf(RadioState, record.radioState)} (id ${hex(record.radioId)})`,
            `device ${record.device}`,
            `boot ${hex(record.boot)}${record.woken ? " after standby" : ""}`,
        ].join(", ")
    },

    take(record, { node, link }, { table, events }) {
        table.takeHello(node, record)
        events.emit("hello", record, link)
    },

    takeNameless(record, link, { table, events, nowS }) {
        const node = table.obtain(record.device)
        if (!node) return
        node.link = link
        node.lastRecordS = nowS
        node.records++
        table.takeHello(node, record)
        events.emit("hello", record, link)
    },
}

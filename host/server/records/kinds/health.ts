// A node's counters and the state of its radio, once a second.
import { Activity, CHECK_BYTES, Counter, Health } from "../../../../src/protocol/records.js"
import { COUNTER_NAMES } from "../../types.js"
import { u16 } from "../fields.js"
import type { HealthRecord } from "../types.js"
import { type Kind, wordsOf } from "./kind.js"

export const health: Kind<HealthRecord> = {
    leastBytes: Health.FirmwareOneLength,

    decode(bytes, header) {
        const counters = bytes.subarray(Health.Counters, -CHECK_BYTES)
        const voltageMv = u16(bytes, Health.Voltage)
        return {
            kind: "health",
            ...header,
            activity: bytes[Health.Activity],
            temperatureC: voltageMv ? ((u16(bytes, Health.Temperature) << 16) >> 16) / 10 : undefined,
            voltageV: voltageMv ? voltageMv / 1000 : undefined,
            ...(bytes.length >= Health.BatteryLength && { batteryV: u16(bytes, Health.Battery) / 1000 }),
            turnaroundUs: u16(bytes, Health.TurnaroundUs),
            probeUs: u16(bytes, Health.ProbeUs),
            counters: Array.from({ length: Counter.Count }, (_, i) =>
                2 * i < counters.length ? u16(counters, 2 * i) : 0,
            ),
        }
    },

    words({ activity, temperatureC, voltageV, batteryV, turnaroundUs, counters }) {
        return [
            `health: ${wordsOf(Activity, activity)}`,
            ...(voltageV === undefined ? [] : [`${temperatureC} °C`, `${voltageV} V`]),
            ...(batteryV === undefined ? [] : [`battery ${batteryV} V`]),
            `turnaround ${turnaroundUs} µs`,
            ...COUNTER_NAMES.flatMap((name, i) => (counters[i] ? [`${name} ${counters[i]}`] : [])),
        ].join(", ")
    },

    take(record, { node, nowS }, { table, events }) {
        table.channel.screen.noteHealth(record, node, nowS, table.rangingOnDemandS)
        table.takeHealth(node, record, nowS)
        events.emit("health", record)
    },
}

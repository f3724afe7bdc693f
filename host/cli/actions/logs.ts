import { Redactor } from "../../commissioning/bug-report/redact.js"
import { followLogs } from "../../commissioning/logs/follow.js"
import type { LogEntry } from "../../commissioning/logs/board-log.js"
import { RunError } from "../../errors.js"
import type { GatewayChoice } from "../../rig/rig.js"
import { explainNoBoard } from "../../serial/ports.js"
import { loadSite } from "../../site/load.js"
import { harmless } from "../../text/safe-text.js"
import { warn } from "../../text/terminal.js"

const SIGNALS = ["SIGINT", "SIGTERM"] as const

interface Flags extends GatewayChoice {
    port?: string[]
    seconds?: number
    records?: boolean
    redact?: boolean
    json?: boolean
}

function clockTime(time: string): string {
    const date = new Date(time)
    return `${date.toTimeString().slice(0, 8)}.${String(date.getMilliseconds()).padStart(3, "0")}`
}

/** Every line says where it is from, so that `grep` keeps an exception whole. */
function format({ time, port, node, role, name, kind, text }: LogEntry): string {
    const who = node === null ? "-" : `${role ?? "node"} ${node}${name ? ` (${name})` : ""}`
    const lead = harmless(`${clockTime(time)}  ${port}  ${who}  `)
    const [first, ...rest] = text.split("\n")
    const head = kind === "crash" ? `crash: ${first}` : first
    return [head, ...rest.map(line => `  ${line}`)].map(line => lead + line).join("\n")
}

export async function run(sitePath: string | undefined, flags: Flags): Promise<void> {
    const file = sitePath === undefined ? undefined : { site: loadSite(sitePath), path: sitePath }
    const redactor = flags.redact ? new Redactor(file) : undefined
    const stopper = new AbortController()
    const stop = (): void => stopper.abort()
    let warned = false
    for (const signal of SIGNALS) process.on(signal, stop)
    try {
        const opened = await followLogs({
            ports: flags.port,
            gateways: flags.gateways,
            gatewayTopic: flags.gatewayTopic,
            file,
            seconds: flags.seconds,
            signal: stopper.signal,
            allRecords: flags.records,
            onEntry(found) {
                const entry = redactor?.entry(found) ?? found
                console.log(flags.json ? JSON.stringify(entry) : format(entry))
            },
            warn(message) {
                warned = true
                warn(message)
            },
        })
        if (!opened && flags.gateways !== undefined) throw new RunError("No gateway was heard.")
        if (!opened) throw new RunError(warned ? "No board's port could be opened." : explainNoBoard())
    } finally {
        for (const signal of SIGNALS) process.off(signal, stop)
    }
}

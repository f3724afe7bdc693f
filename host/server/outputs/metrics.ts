// `/metrics`: the API's figures in Prometheus's text format. Names of nodes and zones are only ever the values of labels.
import type { NodeHealth } from "./api.js"
import type { Feed } from "./output.js"

export const METRICS_TYPE = "text/plain; version=0.0.4; charset=utf-8"

type Labels = Record<string, string | number>
/** One that is not known is left out. */
type Value = number | boolean | null
type Sample = [Labels, Value]

/** What only the HTTP server knows. */
export interface HttpCounts {
    fixes: number
    streamClients: number
}

const NODE_METRICS: [name: string, help: string, valueOf: (node: NodeHealth) => Value][] = [
    ["online", "Whether the node was heard lately.", node => node.online],
    ["heard_age_seconds", "The time since it was last heard.", node => node.heardAgoS],
    ["rate_hertz", "A tag's fixes, or an anchor's measurements, a second.", node => node.rateHz],
    ["loss_ratio", "The share of those that went missing.", node => node.loss],
    ["signal_dbm", "The running mean of its received power.", node => node.signalDbm],
    ["clock_offset_ppm", "How much faster its crystal is than its peers'.", node => node.clockPpm],
    ["battery_volts", "The voltage of its battery.", node => node.batteryV],
    ["resting", "Whether the tag has fallen to its rate at rest.", node => node.resting],
    ["problems", "How many problems it has.", node => node.problems.length],
    ["lost_records_total", "Its records that never came.", node => node.lostRecords],
    ["restarts_total", "How often it has restarted.", node => node.restarts],
]

const escaped = (text: string): string => text.replace(/[\\"]/g, "\\$&").replaceAll("\n", "\\n")

function family(name: string, help: string, samples: Sample[]): string {
    const lines = samples.flatMap(([labels, value]) => {
        const pairs = Object.entries(labels).map(([key, text]) => `${key}="${escaped(String(text))}"`)
        return value === null ? [] : `${name}${pairs.length ? `{${pairs.join()}}` : ""} ${Number(value)}\n`
    })
    const type = name.endsWith("_total") ? "counter" : "gauge"
    return lines.length ? `# HELP ${name} ${help}\n# TYPE ${name} ${type}\n${lines.join("")}` : ""
}

const single = (name: string, help: string, value: number): string => family(name, help, [[{}, value]])

export function metricsOf(feed: Feed, { fixes, streamClients }: HttpCounts): string {
    const { server } = feed
    const { nodes, problems, siteRevision } = feed.nodes()
    const labelsOf = ({ id, name, role }: NodeHealth): Labels => ({ node: id, name: name ?? "", role })
    const byCode = new Map<string, number>()
    for (const { code } of [...problems, ...nodes.flatMap(node => node.problems)])
        byCode.set(code, (byCode.get(code) ?? 0) + 1)
    const { user, system } = process.cpuUsage()
    return [
        family("uwb_site_info", "The site that is served.", [
            [{ site: server.site.name, mode: server.site.mode }, 1],
        ]),
        single("uwb_site_changes_total", "How often a changed site was taken up.", siteRevision),
        single("uwb_fixes_total", "The fixes of all tags.", fixes),
        single("uwb_damaged_records_total", "Records that could not be read.", server.damagedRecords),
        single("uwb_stream_clients", "The clients of the stream.", streamClients),
        family(
            "uwb_problems",
            "The present problems of the nodes and the server, by their code.",
            Array.from(byCode, ([code, count]) => [{ code }, count]),
        ),
        ...NODE_METRICS.map(([name, help, valueOf]) =>
            family(
                `uwb_node_${name}`,
                help,
                nodes.map(node => [labelsOf(node), valueOf(node)]),
            ),
        ),
        family(
            "uwb_zone_tags",
            "The tags that are in the zone.",
            server.zones.occupants().map(({ name, tags }) => [{ zone: name }, tags.length]),
        ),
        single(
            "process_cpu_seconds_total",
            "The processor time that the server has used.",
            (user + system) / 1e6,
        ),
        single("process_resident_memory_bytes", "The memory that it takes.", process.memoryUsage.rss()),
        single("process_start_time_seconds", "When it started, in Unix time.", performance.timeOrigin / 1000),
    ].join("")
}

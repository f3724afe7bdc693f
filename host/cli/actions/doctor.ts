import { diagnoseAndReport } from "../../commissioning/bug-report/report.js"
import type { Diagnosis, SiteFile } from "../../commissioning/diagnosis.js"
import { diagnose } from "../../commissioning/doctor.js"
import { namesOf } from "../../commissioning/flash/others.js"
import { sleepHint } from "../../commissioning/sleeping-tags.js"
import type { ListenAddress } from "../../rig/rig.js"
import { explainNoBoard, findPorts } from "../../serial/ports.js"
import { loadSite } from "../../site/load.js"
import { nodesOf } from "../../site/site.js"
import { printable } from "../../text/safe-text.js"
import { formatTable } from "../../text/table.js"
import { note, printJson, warn } from "../../text/terminal.js"

interface Flags {
    port?: string[]
    listen?: ListenAddress
    report?: string
    json?: boolean
}

const HEADER = [
    "Port",
    "Runtime",
    "Board",
    "Role",
    "Image",
    "Node",
    "Settings",
    "Radio",
    "°C",
    "Volts",
    "Faults",
]

function describe(boards: Diagnosis[]): string {
    const rows = boards.map(board =>
        [
            board.port,
            board.runtime,
            board.board,
            board.role,
            board.image,
            board.node,
            board.settings,
            board.radioId,
            board.temperatureC?.toFixed(1),
            board.voltageV?.toFixed(2),
            board.faults.length || "none",
        ].map(cell => String(cell ?? "-")),
    )
    const faults = boards.flatMap(({ port, faults }) =>
        faults.map(({ message, remedy }) => printable(`\n${port}: ${message}\n  ${remedy}`)),
    )
    return [formatTable([HEADER, ...rows]), ...faults].join("\n")
}

async function examine(
    ports: string[],
    file: SiteFile | undefined,
    { report, listen }: Flags,
): Promise<Diagnosis[]> {
    if (report !== undefined) return diagnoseAndReport(report, ports, file, { listen, warn })
    return ports.length || file ? diagnose(ports, file, { listen, warn }) : []
}

export async function run(path: string | undefined, options: Flags): Promise<void> {
    const file = path === undefined ? undefined : { site: loadSite(path), path }
    const ports = [...new Set(options.port ?? (await findPorts()).map(({ path }) => path))]
    const boards = await examine(ports, file, options)
    if (options.json) printJson({ boards })
    else if (boards.length) console.log(describe(boards))

    const absent = file ? nodesOf(file.site).filter(({ id }) => !boards.some(({ node }) => node === id)) : []
    if (!boards.length) note(explainNoBoard())
    else if (absent.length) note(`Not seen on a port: ${namesOf(absent)}`)
    const hint = sleepHint(
        file?.site,
        absent.map(({ id }) => id),
    )
    if (hint) note(hint.trim())
    if (options.report)
        note(`Wrote ${options.report}. Read it before you send it: it holds the site's layout.`)
    if (!boards.length || boards.some(({ faults }) => faults.length)) process.exitCode = 1
}

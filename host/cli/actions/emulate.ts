import { BoardTerminals } from "../../emulator/terminals.js"
import { REAL_CPU_FACTOR } from "../../site/board-kinds.js"
import { loadSite } from "../../site/load.js"
import { planSchedule } from "../../site/schedule.js"
import { ensureSiteKey, secretsPath, siteKeyIfKept } from "../../site/secrets.js"
import { hasWifi, type Site } from "../../site/site.js"
import { formatTable } from "../../text/table.js"
import { note, printJson, warn } from "../../text/terminal.js"
import type { EmulationFlags } from "../options.js"

const PACE_CHECK_MS = 5000

interface Flags extends EmulationFlags {
    blank?: boolean
    seconds?: number
    json?: boolean
}

/** The key that `uwb flash` would give the boards. */
function keyFor(site: Site, sitePath: string): string | undefined {
    if (hasWifi(site)) return ensureSiteKey(sitePath)
    if (site.version === 1) return undefined
    const key = siteKeyIfKept(sitePath)
    if (!key)
        note(
            `The boards have no key, because ${secretsPath(sitePath)} cannot be written, so \`uwb apply\` will not reach them. Set UWB_SITE_KEY to give them one.`,
        )
    return key
}

export async function run(sitePath: string, flags: Flags): Promise<void> {
    const site = loadSite(sitePath)
    const boards = await BoardTerminals.start(site, {
        ...flags,
        schedule: planSchedule(site, REAL_CPU_FACTOR, sitePath),
        siteKey: flags.blank ? undefined : keyFor(site, sitePath),
        source: sitePath,
        onCrash: ({ message }) => warn(message),
    })
    const rows = boards.world.nodes.map(({ id, role, board }) => ({
        node: id,
        role,
        board: board.file.id,
        port: boards.paths.get(id)!,
    }))
    if (flags.json) printJson({ boards: rows })
    else {
        const cells = rows.map(({ node, role, board, port }) => [port, `${role} ${node}`, board])
        console.log(formatTable([["Port", flags.blank ? "Stands where" : "Node", "Board"], ...cells]))
        console.log(`\nexport UWB_PORTS=${rows.map(({ port }) => port).join(",")}`)
    }
    note(
        "The boards are running. With UWB_PORTS set in another terminal, every command finds them. Ctrl-C stops.",
    )

    const startMs = performance.now()
    const { clock } = boards.world
    clock.after(PACE_CHECK_MS * 1e6, () => {
        const pace = PACE_CHECK_MS / (performance.now() - startMs)
        if (pace < 0.8)
            warn(
                `this computer runs these boards at ${Math.round(100 * pace)} % of real time. Try a smaller site.`,
            )
    })
    // A failure is reported where `stopped` is awaited.
    const stop = (): void => void boards.stop().catch(() => {})
    process.once("SIGINT", stop).once("SIGTERM", stop)
    if (flags.seconds !== undefined) clock.after(flags.seconds * 1e9, stop)
    await boards.stopped
}

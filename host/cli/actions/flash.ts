import { createInterface } from "node:readline/promises"
import { Flasher } from "../../commissioning/flash/flash.js"
import { describeOthers, namesOf } from "../../commissioning/flash/others.js"
import type { Flashed, FlashOptions, Operator } from "../../commissioning/flash/types.js"
import { loadSite } from "../../site/load.js"
import { Progress } from "../../text/progress.js"
import { printable } from "../../text/safe-text.js"
import { formatTable } from "../../text/table.js"
import { note, printJson } from "../../text/terminal.js"

const RESULTS: Record<Flashed["status"], string> = {
    flashed: "flashed",
    faulty: "flashed, with a fault",
    planned: "would be flashed",
    "no-board": "no board",
    failed: "failed",
}

/** A node that has its board elsewhere, and that nobody asked for by name. */
const isAway = ({ status, problems }: Flashed): boolean => status === "no-board" && !problems.length

function describeResult(result: Flashed): string {
    const { status, writes } = result
    if (isAway(result)) return "has a board, not attached"
    if (writes.length || status === "no-board" || status === "failed") return RESULTS[status]
    return status === "faulty" ? "current, with a fault" : "current, skipped"
}

async function attend<T>(line: string, wait: (stopped: AbortSignal) => Promise<T>): Promise<T> {
    const stop = new AbortController()
    const keyboard = createInterface({ input: process.stdin, output: process.stderr })
    for (const event of ["line", "SIGINT", "close"]) keyboard.once(event, () => stop.abort())
    // Where the output is no terminal, Ctrl-C comes as a signal and not as a key.
    const interrupt = (): void => stop.abort()
    process.once("SIGINT", interrupt)
    note(`${line} Enter or Ctrl-C stops.`)
    try {
        return await wait(stop.signal)
    } finally {
        process.off("SIGINT", interrupt)
        keyboard.close()
    }
}

async function agrees(question: string): Promise<boolean> {
    if (!process.stdin.isTTY) return false
    const prompt = createInterface({ input: process.stdin, output: process.stderr })
    prompt.once("SIGINT", () => process.exit(130))
    try {
        return /^y/i.test(await prompt.question(`${printable(question)} [y/n] `).catch(() => "no"))
    } finally {
        prompt.close()
    }
}

export async function run(sitePath: string, options: FlashOptions & { json?: boolean }): Promise<void> {
    const site = loadSite(sitePath)
    const bar = new Progress("Flashing")
    const operator: Operator = {
        note,
        progress: (fraction, doing) => bar.update(fraction, printable(doing)),
        agrees: question => {
            bar.done()
            return agrees(question)
        },
        attend: process.stdin.isTTY ? attend : undefined,
    }
    const flasher = new Flasher(site, sitePath, options, operator)
    const nodes = await flasher.run().finally(() => bar.done())
    const others = flasher.others()
    if (options.json) {
        const [needApply, needFlash] = [others.needApply, others.needFlash].map(list =>
            list.map(({ id }) => id),
        )
        printJson({ nodes, needApply, needFlash })
    } else {
        const rows = nodes.map(result => [
            `${result.role} ${result.node}`,
            result.port ?? "-",
            result.board ?? "-",
            result.writes.join(", ") || "-",
            describeResult(result),
        ])
        console.log(formatTable([["Node", "Port", "Board", "Writes", "Result"], ...rows]))
    }

    const lacking = nodes.filter(
        one => one.status === "no-board" && !isAway(one) && options.node === undefined,
    )
    for (const result of nodes) if (!lacking.includes(result)) result.problems.forEach(note)
    if (lacking.length)
        note(
            `Still without a board: ${namesOf(lacking.map(({ role, node }) => ({ role, id: node })))}. Plug the next one in with a cable that carries data, and run the command again.`,
        )
    if (nodes.every(isAway)) note("No board of the site is attached, so nothing was written.")
    describeOthers(site, sitePath, others).forEach(note)
    if (!options.dryRun && !nodes.every(one => one.status === "flashed" || isAway(one))) process.exitCode = 1
}

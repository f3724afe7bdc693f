// Where real boards get less than emulated ones: what `uwb flash` would refuse, and the rate that it would give.
import { InputError, orRefusal } from "../errors.js"
import { type Arch, type BoardFile, loadBoard } from "../images/boards.js"
import { rounded } from "../text/rounded.js"
import { REAL_CPU_FACTOR } from "./board-kinds.js"
import { planWithoutRates } from "./held-schedule.js"
import { planSchedule, type Schedule, wayToTune } from "./schedule.js"
import { boardOf, nodesOf, type Site, type SiteNode, uplinkOf } from "./site.js"

export interface Rates {
    cpuFactor: number
    /** For each tag. Null if the site's rate or periods do not fit. */
    rateHz: number | null
    highestRateHz: number
}

export function ratesAt(site: Site, defaultCpuFactor: number): Rates {
    const schedule = orRefusal(() => planSchedule(site, defaultCpuFactor))
    const fits = !(schedule instanceof InputError)
    const { cpuFactor, rateHz, highestRateHz } = fits ? schedule : planWithoutRates(site, defaultCpuFactor)
    return { cpuFactor, rateHz: fits ? rounded(rateHz, 3) : null, highestRateHz }
}

/** Gives each tag's microcontroller. A board file that cannot be read is for others to refuse, and counts as the default. */
export function archesOf(site: Site): (tag: Site["tags"][number]) => Arch {
    const known = new Map<string | undefined, Arch>()
    return tag => {
        const name = boardOf(site, { ...tag, role: "tag" })
        if (!known.has(name)) {
            const board = orRefusal(() => loadBoard(name))
            known.set(name, board instanceof InputError ? "esp32" : board.arch)
        }
        return known.get(name)!
    }
}

export const NO_STANDBY_ON_PICO =
    'a Pico resets at once instead of sleeping; remove "standby", or use a board of the ESP32 family'

/** Refuses a node whose link or standby its board cannot have. `source` names the site's file. */
export function requireRealLink(
    site: Site,
    node: SiteNode,
    board: BoardFile | undefined,
    source: string,
): void {
    if (node.standby && board?.arch === "rp2040")
        throw new InputError(`${source}: tag ${node.id}: ${NO_STANDBY_ON_PICO}.`)
    if (uplinkOf(site, node) !== "wifi") return
    if (board?.arch === "rp2040")
        throw new InputError(
            `${source}: node ${node.id} is a Pico, which has no WiFi. Give it "uplink": "serial".`,
        )
    if (!site.server.host)
        throw new InputError(
            `${source}: node ${node.id} reports over WiFi, but the site does not say where to. Add "server": { "host": "ADDRESS" }.`,
        )
}

/** What `uwb flash` would say against the site's schedule, and against the first node that it would not take. */
export function flashRefusals(site: Site, source: string): string[] {
    const checkNodes = (): void => {
        const boards = new Map<string | undefined, BoardFile>()
        for (const node of nodesOf(site)) {
            const name = boardOf(site, node)
            if (name !== undefined && !boards.has(name)) boards.set(name, loadBoard(name))
            requireRealLink(site, node, boards.get(name), source)
        }
    }
    const [schedule, nodes] = [
        orRefusal(() => planSchedule(site, REAL_CPU_FACTOR, source)),
        orRefusal(checkNodes),
    ]
    const refusals = []
    if (schedule instanceof InputError)
        refusals.push(
            `uwb flash will refuse this site: real boards start at cpuFactor ${REAL_CPU_FACTOR}, and its schedule does not fit that. ${schedule.message}`,
        )
    if (nodes instanceof InputError) refusals.push(`uwb flash will refuse this site. ${nodes.message}`)
    return refusals
}

/** Undefined unless real boards would be flashed for a lower rate than that of `emulated`. */
export function lowerRateNote(site: Site, emulated: Schedule): string | undefined {
    const { cpuFactor, rateHz } = ratesAt(site, REAL_CPU_FACTOR)
    // Periods lie on a grid, so the same rateHz may come out a little different.
    if (!site.tags.length || rateHz === null || rateHz > 0.99 * emulated.rateHz) return undefined
    return (
        `These boards get ${rounded(emulated.rateHz, 2)} fixes a second for each tag, and real ones ${rounded(rateHz, 2)}, at cpuFactor ${cpuFactor}. ` +
        `For more, flash them and then ${wayToTune(site)}.`
    )
}

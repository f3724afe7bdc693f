// What `uwb doctor` says of a node, and how much of that follows from the node's own records.
import { RadioState, SettingsState } from "../../src/protocol/records.js"
import { loadBoards } from "../images/boards.js"
import { helloProblems } from "../server/nodes/hello-problems.js"
import { imuProblem } from "../server/nodes/imu-problem.js"
import { findsNoRadio, showsRadioWorked } from "../server/nodes/radio-faults.js"
import type { Schedule } from "../site/schedule.js"
import { nodesOf, type Site } from "../site/site.js"
import type { Attached } from "./attached.js"
import type { Identity } from "./board-session.js"

/** The DW1000's operating range, from its data sheet. */
const SUPPLY_V = { least: 2.8, most: 3.6 }
const HOTTEST_C = 85

export interface Fault {
    code: string
    message: string
    remedy: string
}

/** What could not be found out is null. */
export interface Diagnosis {
    /** For a node that was asked by radio, the way to it in words. */
    port: string
    /** Only for such a node: its relays, from the one with the link on. Empty if it did not answer. */
    via?: number[]
    runtime: string | null
    board: string | null
    role: string | null
    image: "current" | "stale" | "foreign" | "none" | null
    node: number | null
    /** `unchecked` without a site. */
    settings: "current" | "stale" | "unchecked" | "none" | null
    /** The number of the change that its settings are from. Null unless it has the key of a version 2 site. */
    change: number | null
    /** DEV_ID, in hexadecimal. */
    radioId: string | null
    temperatureC: number | null
    voltageV: number | null
    faults: Fault[]
}

export interface Examination {
    diagnosis: Diagnosis
    /** What the diagnosis rests on. Undefined if the port did not open, or the board went away. */
    attached: Attached | undefined
    /** Of a node that was asked by radio. */
    identity?: Identity
}

export interface SiteFile {
    site: Site
    path: string
}

export function blankDiagnosis(port: string): Diagnosis {
    const unknown = { runtime: null, board: null, role: null, image: null, node: null, settings: null }
    return { port, ...unknown, change: null, radioId: null, temperatureC: null, voltageV: null, faults: [] }
}

/** Boards that look alike differ in their chip select. */
function chipSelectHint(boardId: string | null): string {
    const boards = loadBoards()
    const board = boards.find(({ id }) => id === boardId)
    const other = boards.find(({ arch, pins }) => arch === board?.arch && pins.CS !== board.pins.CS)
    if (!board) return "A wrong chip select is the usual cause."
    const alternative = other ? `; ${other.id} has it on ${other.pins.CS}` : ""
    return `The runtime is for ${board.id}, with chip select on GPIO ${board.pins.CS}${alternative}.`
}

/** Adds the settings, the radio and their faults to `found`. */
export function judgeIdentity(
    found: Diagnosis,
    { hello, health, imu }: Identity,
    against: { site: Site; schedule: Schedule } | undefined,
): void {
    const fault = (code: string, message: string, remedy: string): unknown =>
        found.faults.push({ code, message, remedy })
    const worked = !!health && showsRadioWorked(health)
    const problems = helloProblems(hello, against?.site, against?.schedule, worked)
    if (against && found.node !== null && !nodesOf(against.site).some(({ id }) => id === found.node))
        problems.push({
            code: "unknown-id",
            message: `Node ${found.node} is not in the site file.`,
            remedy: "Add it there, or flash the board as one of the site's nodes.",
        })
    const imuFault = imu && imuProblem(imu)
    if (imuFault) problems.push(imuFault)
    const silent = findsNoRadio(hello, worked)
    for (const problem of problems)
        fault(
            problem.code,
            problem.message,
            silent && problem.code === "radio"
                ? `${problem.remedy} ${chipSelectHint(found.board)}`
                : problem.remedy,
        )
    const differs = problems.some(({ code }) => ["stale-settings", "unknown-id", "wrong-role"].includes(code))
    if (hello.settingsState === SettingsState.Missing) found.settings = "none"
    else if (differs || hello.settingsState !== SettingsState.Valid) found.settings = "stale"
    else found.settings = against ? "current" : "unchecked"

    if (hello.radioState !== RadioState.Off)
        found.radioId = `0x${hello.radioId.toString(16).padStart(8, "0")}`
    const { voltageV, temperatureC } = health ?? {}
    found.voltageV = voltageV ?? null
    found.temperatureC = temperatureC ?? null
    if (voltageV !== undefined && (voltageV < SUPPLY_V.least || voltageV > SUPPLY_V.most))
        fault(
            "supply",
            `The radio's supply is ${voltageV.toFixed(2)} V, and must be ${SUPPLY_V.least} to ${SUPPLY_V.most} V.`,
            "Feed the module from 3.3 V through short wires, and use a powered hub.",
        )
    if (temperatureC !== undefined && temperatureC > HOTTEST_C)
        fault(
            "temperature",
            `The radio is at ${temperatureC} °C.`,
            "Unplug it, and check its wiring and its airflow.",
        )
}

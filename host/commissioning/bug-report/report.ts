// Everything that a bug report needs, in one file that is fit to publish. docs/diagnosing.md lists its keys.
import { readFileSync, statSync } from "node:fs"
import { InputError } from "../../errors.js"
import { OutputFile } from "../../files/output-file.js"
import { ownBoards } from "../../rig/own-boards.js"
import { usbPorts } from "../../serial/ports.js"
import { REAL_CPU_FACTOR } from "../../site/board-kinds.js"
import { filesOfSite } from "../../site/files.js"
import { startingSchedule } from "../../site/held-schedule.js"
import type { Diagnosis, Examination, SiteFile } from "../diagnosis.js"
import type { AskingOptions } from "../doctor-by-radio.js"
import { examineBoards } from "../doctor.js"
import { followLogs } from "../logs/follow.js"
import type { LogEntry } from "../logs/board-log.js"
import { describeComputer } from "./computer.js"
import { Redactor } from "./redact.js"

const FORMAT = "uwb-ips report"
const VERSION = 1
/** A program that crashes is started again after 5.2 s, so the longer time holds one whole attempt. */
const LOG_SECONDS = { usual: 3, crashing: 7 }
/** For each board. A wrong baud rate or a fault in a loop gives lines without end. */
const MAX_LOG_ENTRIES = 500
const LARGEST_SITE_BYTES = 2 ** 24

/** In `uwb doctor --report site.json`, the site file has slipped into the report's place. */
function holdsSiteOrSecrets(path: string): boolean {
    try {
        const stats = statSync(path)
        if (!stats.isFile() || stats.size > LARGEST_SITE_BYTES) return false
        // Without its zeros, UTF-16 reads well enough.
        const text = readFileSync(path, "latin1").replaceAll("\0", "")
        return /"(anchors|siteKey|wifiPassword)"/i.test(text) && !text.includes(`"format": "${FORMAT}"`)
    } catch {
        return false
    }
}

function openReport(path: string, file: SiteFile | undefined): OutputFile {
    if (!path) throw new InputError("--report needs a file name, such as report.json.")
    if (holdsSiteOrSecrets(path))
        throw new InputError(
            `--report ${path} would overwrite a site's file. Choose another name, as in: uwb doctor SITE --report report.json`,
        )
    if (!file) return new OutputFile(path)
    const boardFiles = ownBoards(file.site, file.path).map(board => board.path)
    return new OutputFile(path, [...filesOfSite(file.site, file.path), ...boardFiles])
}

/** By port. */
async function listen(boards: Examination[], file: SiteFile | undefined): Promise<Map<string, LogEntry[]>> {
    const opened = boards.filter(
        ({ diagnosis }) => !diagnosis.via && !diagnosis.faults.some(({ code }) => code.startsWith("port-")),
    )
    const logs = new Map(opened.map(({ diagnosis }): [string, LogEntry[]] => [diagnosis.port, []]))
    const crashing = boards.some(({ attached }) => attached?.role && !attached.identity)
    if (logs.size)
        await followLogs({
            ports: [...logs.keys()],
            file,
            seconds: crashing ? LOG_SECONDS.crashing : LOG_SECONDS.usual,
            onEntry(entry) {
                const log = logs.get(entry.port)!
                if (log.length < MAX_LOG_ENTRIES) log.push(entry)
            },
            // A port that closes says so in its log.
            warn() {},
        })
    return logs
}

/** Diagnoses the boards on `ports`, and writes the report to `path`. */
export async function diagnoseAndReport(
    path: string,
    ports: string[],
    file?: SiteFile,
    options?: AskingOptions,
): Promise<Diagnosis[]> {
    const output = openReport(path, file)
    try {
        const schedule = file && startingSchedule(file.site, REAL_CPU_FACTOR, file.path)
        const boards = await examineBoards(ports, file, options)
        const logs = await listen(boards, file)
        const redactor = new Redactor(
            file,
            boards.flatMap(({ attached }) => attached?.standing?.key ?? []),
        )
        const findings = {
            ...(await describeComputer()),
            ports: (await usbPorts()).map(({ path, vendorId, productId, product, present }) => {
                return { path, vendorId, productId, product: product ?? null, present }
            }),
            // The origin says where its owner is, and no fault depends on it.
            site: file ? { ...file.site, origin: undefined } : null,
            boardFiles: file ? ownBoards(file.site, file.path).map(({ config }) => config) : [],
            schedule: schedule ?? null,
            boards: boards.map(({ diagnosis, attached, identity = attached?.identity }) => ({
                port: diagnosis.port,
                diagnosis,
                runtime: attached?.runtime ?? null,
                hello: identity?.hello ?? null,
                health: identity?.health ?? null,
                log: (logs.get(diagnosis.port) ?? []).map(({ time, kind, text }) =>
                    redactor.entry({ time, kind, text }),
                ),
            })),
        }
        const { versions, images, os, ...rest } = findings
        // Versions such as 5.15.167.4 would be taken for addresses.
        const report = {
            format: FORMAT,
            version: VERSION,
            time: new Date().toISOString(),
            versions,
            images,
            os,
            ...redactor.value(rest),
        }
        output.write(`${JSON.stringify(report, null, 2)}\n`)
        output.finish()
        return boards.map(({ diagnosis }) => diagnosis)
    } finally {
        output.discard()
    }
}

// One run of a gateway, as a server knows it once it has answered a ping.
import { type Batch, type Entry, EntryKind, type Report } from "./bodies.js"
import { GatewayClock } from "./gateway-clock.js"
import { MAX_RECORD_AGE_S, type Message, type Stamp } from "./messages.js"

/** Without a pong the clock's offset would creep on, until messages that were held back seemed new. */
const PROOF_LASTS_S = 10

interface Totals {
    records: number
    /** Records that never came, or came too late. */
    lostRecords: number
    /** Those of them that the gateway says it dropped. */
    droppedRecords: number
    droppedCommands: number
    restarts: number
}

export class RemoteGateway {
    readonly clock = new GatewayClock()
    /** Since the server first heard a gateway of this name. */
    readonly totals: Totals = {
        records: 0,
        lostRecords: 0,
        droppedRecords: 0,
        droppedCommands: 0,
        restarts: 0,
    }
    /** Its newest message's, which a message to it has to echo. */
    stamp: Stamp
    /** When a message last came in time. */
    heardS: number
    /** How long the newest batch took, beyond the least. */
    delayS = 0
    lostS = -Infinity
    pingedS: number
    private provedS: number
    private number = 0
    private nextRecord: number

    constructor(
        readonly name: string,
        pong: Message,
        public report: Report,
        readonly joinedS: number,
    ) {
        this.stamp = pong.from
        this.heardS = this.provedS = this.pingedS = joinedS
        this.nextRecord = report.recordsBefore
    }

    isProved(nowS: number): boolean {
        return nowS - this.provedS < PROOF_LASTS_S
    }

    /** False for a message that has come before, or that a later one has overtaken. */
    admit({ number, from }: Message): boolean {
        if (number <= this.number) return false
        this.number = number
        this.stamp = from
        return true
    }

    takePong({ from, to }: Message, report: Report, nowS: number): void {
        this.clock.takePong(to.timeS, from.timeS, nowS)
        this.totals.droppedRecords += report.droppedRecords - this.report.droppedRecords
        this.totals.droppedCommands += report.droppedCommands - this.report.droppedCommands
        this.report = report
        this.provedS = nowS
    }

    /** The entries that came in time. All other records count as lost, with those that were skipped. */
    takeBatch({ from }: Message, { recordsBefore, entries }: Batch, nowS: number): Entry[] {
        const { clock, totals } = this
        clock.takeMessage(from.timeS, nowS)
        const isInTime = ({ timeS }: { timeS: number }): boolean =>
            this.isProved(nowS) && nowS - clock.serverTimeOf(timeS) <= MAX_RECORD_AGE_S
        if (isInTime(from)) this.heardS = nowS
        this.delayS = nowS - clock.serverTimeOf(from.timeS)

        const taken = entries.filter(isInTime)
        const [records, next] = [recordsIn(taken), recordsBefore + recordsIn(entries)]
        const lost = next - this.nextRecord - records
        this.nextRecord = next
        totals.records += records
        if (lost > 0) {
            totals.lostRecords += lost
            this.lostS = nowS
        }
        return taken
    }

    /** Carries on the counts of the run before it. */
    succeed({ totals }: RemoteGateway): void {
        for (const key of Object.keys(totals) as (keyof Totals)[]) this.totals[key] += totals[key]
        this.totals.restarts++
    }
}

function recordsIn(entries: readonly Entry[]): number {
    return entries.reduce((count, { kind }) => count + Number(kind === EntryKind.Record), 0)
}

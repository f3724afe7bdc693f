// What waits in a gateway for the broker. The oldest goes first when it is full, and whatever is too old for a fix.
import { type Batch, type Entry, entryBytes, EntryKind } from "../server/links/gateways/bodies.js"
import { MAX_MESSAGE_BYTES, MAX_RECORD_AGE_S } from "../server/links/gateways/messages.js"

/** A second of ten full sites' records, in under 10 MB. */
export const MAX_QUEUED = 40_000
const MAX_BATCH_BYTES = MAX_MESSAGE_BYTES / 2

export class Queue {
    droppedRecords = 0
    /** Those that have left it, either way. */
    recordsBefore = 0
    private entries: Entry[] = []
    /** Where the oldest is: taking each from the front of a long array would move all the others. */
    private first = 0

    get length(): number {
        return this.entries.length - this.first
    }

    push(entry: Entry): void {
        this.entries.push(entry)
        if (this.length > MAX_QUEUED) this.dropOldest()
    }

    expire(nowS: number): void {
        while (this.length && nowS - this.entries[this.first].timeS > MAX_RECORD_AGE_S) this.dropOldest()
    }

    /** The oldest entries, as many as suit one message. */
    takeBatch(): Batch {
        const batch: Batch = { recordsBefore: this.recordsBefore, entries: [] }
        for (let bytes = 0; this.length && bytes < MAX_BATCH_BYTES;) {
            const entry = this.shift()
            batch.entries.push(entry)
            bytes += entryBytes(entry)
        }
        return batch
    }

    private dropOldest(): void {
        if (this.shift().kind === EntryKind.Record) this.droppedRecords++
    }

    private shift(): Entry {
        const entry = this.entries[this.first++]
        if (entry.kind === EntryKind.Record) this.recordsBefore++
        if (this.first >= this.length) {
            this.entries = this.entries.slice(this.first)
            this.first = 0
        }
        return entry
    }
}

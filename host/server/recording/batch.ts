// Many records in one message. A message of its own, with its head and its place in the index, costs more than a record.
import { z } from "zod"
import { MAX_RECORD_BYTES } from "../../../src/protocol/records.js"

export interface ReceivedRecord {
    bytes: Uint8Array
    receivedS: number
    link: string
    /** Only if it came through a gateway. */
    delayS?: number
}

/** But for `links`, each list has an item for each record. */
export const batchSchema = z.object({
    /** When it came, in microseconds after the one before. The first counts from time zero. */
    afterUs: z.array(z.int().min(-1e15).max(1e15)),
    /** Its place in `links`. */
    link: z.array(z.int().min(0)),
    links: z.array(z.string().max(4096)),
    /** Once any came through a gateway: how long before its arrival that got it, or null. */
    delayS: z.array(z.number().min(0).max(1e9).nullable()).optional(),
    /** Unlike base64, this shows equal bytes as equal text wherever they stand, so it compresses better. */
    hex: z.array(z.string().max(2 * MAX_RECORD_BYTES)),
})
type BatchMessage = z.infer<typeof batchSchema>

/** What a record takes besides its bytes, and its delay, about. */
const OVERHEAD_BYTES = 12
const DELAY_BYTES = 10

export class Batch {
    readonly message: BatchMessage = { afterUs: [], link: [], links: [], hex: [] }
    /** About the length of its JSON. */
    bytes = 0
    private lastUs = 0
    private readonly places = new Map<string, number>()

    add({ bytes, receivedS, link, delayS }: ReceivedRecord): void {
        const { message, places } = this
        if (!places.has(link)) {
            places.set(link, message.links.push(link) - 1)
            this.bytes += link.length
        }
        const receivedUs = Math.round(receivedS * 1e6)
        if (delayS !== undefined) {
            message.delayS ??= message.hex.map(() => null)
            this.bytes += DELAY_BYTES
        }
        message.delayS?.push(delayS ?? null)
        message.afterUs.push(receivedUs - this.lastUs)
        message.link.push(places.get(link)!)
        message.hex.push(Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString("hex"))
        this.lastUs = receivedUs
        this.bytes += 2 * bytes.length + OVERHEAD_BYTES
    }
}

/** Undefined for anything but the message of a `Batch`. */
export function recordsIn(message: unknown): ReceivedRecord[] | undefined {
    const batch = batchSchema.safeParse(message).data
    if (!batch) return undefined
    const records: ReceivedRecord[] = []
    let receivedUs = 0
    for (const [i, hex] of batch.hex.entries()) {
        const link = batch.links[batch.link[i]]
        receivedUs += batch.afterUs[i]
        if (link === undefined || !(Math.abs(receivedUs) <= 1e15)) return undefined
        const delayS = batch.delayS?.[i] ?? undefined
        records.push({ bytes: Buffer.from(hex, "hex"), receivedS: receivedUs / 1e6, link, delayS })
    }
    return records
}

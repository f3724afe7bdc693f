// `/api/replay`: the one route that takes orders, and only while a recording is being played.
import type { IncomingMessage } from "node:http"
import { z } from "zod"
import { messageOf } from "../../errors.js"
import type { Refusal } from "./access.js"
import type { ReplayOrder, ReplayState } from "./api.js"

const MAX_ORDER_BYTES = 1024
const SPEEDS = { least: 0.01, most: 1000 }

export interface ReplayControl {
    state(): ReplayState
    /** Returns once the API shows the outcome. */
    obey(order: ReplayOrder): Promise<void>
}

const orderSchema = z
    .strictObject({
        playing: z.boolean(),
        speed: z.number().min(SPEEDS.least).max(SPEEDS.most),
        positionS: z.number(),
        unixS: z.number(),
    })
    .partial()
    .refine(({ positionS, unixS }) => positionS === undefined || unixS === undefined)

const USAGE =
    'Send a JSON object with any of "playing" (true or false), ' +
    `"speed" (${SPEEDS.least} to ${SPEEDS.most}), and either "positionS" or "unixS".`

async function orderIn(request: IncomingMessage): Promise<ReplayOrder | Refusal> {
    const tooLong = { status: 413, error: `An order has at most ${MAX_ORDER_BYTES} bytes. ${USAGE}` }
    let body = Buffer.alloc(0)
    try {
        for await (const bytes of request.iterator({ destroyOnReturn: false })) {
            body = Buffer.concat([body, bytes])
            if (body.length > MAX_ORDER_BYTES) return tooLong
        }
        return orderSchema.parse(JSON.parse(body.toString()))
    } catch {
        return { status: 400, error: USAGE }
    }
}

export async function takeOrder(
    request: IncomingMessage,
    control: ReplayControl,
): Promise<ReplayState | Refusal> {
    const order = await orderIn(request)
    if ("status" in order) return order
    return control.obey(order).then(
        () => control.state(),
        error => ({ status: 500, error: messageOf(error) }),
    )
}

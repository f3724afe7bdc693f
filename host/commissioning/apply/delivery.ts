// Gives nodes that have been found their new settings: stage, switch together, confirm (src/protocol/changes.ts).
import { Outcome } from "../../../src/protocol/changes.js"
import { BROADCAST_ADDRESS } from "../../../src/protocol/frames.js"
import { sum } from "../../location/calibration/pair-fit.js"
import { airSettingIn, type AirSetting, contentDigest } from "../../site/change.js"
import type { Canvass, Errand, Patience } from "./canvass.js"
import { HOLD_MS } from "./courier.js"
import { type NodeAnswer, STAGE_OVERHEAD_BYTES, type StepHead } from "./messages.js"

/** How often one node is sent its settings before it is given up. */
export const MAX_DELIVERIES = 5

const STAGING: Patience = { leastS: 0, failures: 3, quietS: 3 }
/** A restart takes 1.5 s, and a node on WiFi has to connect again. */
const CONFIRMING: Patience = { leastS: 4, failures: 4, quietS: 5 }
/** A node switches, or stores its settings, within this of being told to. */
const SWITCH_S = 0.3
const RESTART_S = 3
/** Boards that restart together come back within this of each other. */
const SCATTER_S = 0.06
/** A trial outlasts the confirming of every node over lossy air. */
const TRIAL_S = { least: 15, eachNode: 0.5, eachFurtherHop: 0.25 }

export interface DeliveryOptions {
    /** By node id: see `contentOf`. */
    contents: ReadonlyMap<number, Buffer>
    change: number
    serial: number
    /** From 0 to 1. */
    onProgress?(fraction: number, doing: string): void
    /** The nodes have been told to switch. */
    onSwitch?(): void
}

export const airOfContent = (content: Buffer): AirSetting => airSettingIn(content.subarray(1))

export function holds(answer: NodeAnswer, content: Buffer, change: number): boolean {
    return !answer.onTrial && answer.change === change && answer.digest === contentDigest(content)
}

/** Unless the site is held, each node is told to switch by itself. What came of it is in the canvass's contacts. */
export async function deliver(canvass: Canvass, options: DeliveryOptions): Promise<void> {
    const { courier, routes, contacts } = canvass
    const { contents, change, serial, onProgress } = options
    const headFor = (node: number): StepHead => ({ node, serial, holdMs: HOLD_MS })
    const airNow = (id: number): AirSetting => contacts.get(id)!.route.at(-1)!.air
    const furtherHops = sum([...contents.keys()].map(id => Math.max(0, contacts.get(id)!.route.length - 2)))
    const trialS = Math.ceil(
        TRIAL_S.least + TRIAL_S.eachNode * contents.size + TRIAL_S.eachFurtherHop * furtherHops,
    )
    const staged: number[] = []

    function staging(id: number, content: Buffer): Errand {
        let [offset, length] = [0, 0]
        return {
            airs: () => [airNow(id)],
            command(room) {
                length = room - STAGE_OVERHEAD_BYTES
                return courier.signer.stage(headFor(id), content, offset, length)
            },
            take(answer) {
                // A node that has lost power since the first piece begins again.
                if (answer.outcome === Outcome.OutOfOrder && offset) offset = 0
                else if (answer.outcome !== Outcome.Done) return true
                else offset += length
                if (answer.staged) staged.push(id)
                return answer.staged || offset >= content.length
            },
        }
    }

    /** A node that missed the switch says that it has the content staged, and is told by itself. */
    function confirming(id: number, content: Buffer): Errand {
        const [before, after] = [airNow(id), airOfContent(content)]
        let [missed, refusals] = [false, 0]
        return {
            // The answer to a switch may be lost, so the node may have either.
            airs: () => [...new Set(missed ? [before, after] : [after, before])],
            command: () =>
                missed
                    ? courier.signer.switch(headFor(id), change, trialS)
                    : courier.signer.confirm(headFor(id)),
            take(answer) {
                if (!answer.staged && !answer.onTrial) return true
                missed = answer.staged && !missed
                if (answer.staged) routes.dropRelay(id)
                if (!missed) this.readyS = courier.nowS + SWITCH_S
                if (!missed) routes.carryOver(contacts.get(id)!.route, after)
                return ++refusals > 2 * CONFIRMING.failures
            },
        }
    }

    /** Each of the two stages is half of the progress. */
    async function run(
        errands: Map<number, Errand>,
        patience: Patience,
        doing: string,
        from: number,
    ): Promise<void> {
        const { size } = errands
        routes.forgive()
        await canvass.run(errands, patience, () => {
            const done = size - errands.size
            onProgress?.(from + done / size / 2, `${doing}: ${done} of ${size} nodes`)
        })
    }
    const confirmAll = (): Promise<void> =>
        run(new Map(staged.map(id => [id, confirming(id, contents.get(id)!)])), CONFIRMING, "confirming", 0.5)

    await run(
        new Map([...contents].map(([id, content]) => [id, staging(id, content)])),
        STAGING,
        "sending the settings",
        0,
    )
    if (!staged.length) return
    if (!courier.isHolding) return confirmAll()

    const hellos = new Map(staged.filter(id => canvass.hasLink(id)).map(id => [id, canvass.helloOf(id)]))
    await courier.hold(
        routes.gateways,
        routes.hops,
        courier.signer.switch(headFor(BROADCAST_ADDRESS), change, trialS),
    )
    options.onSwitch?.()
    for (const id of staged) {
        routes.dropRelay(id)
        routes.carryOver(contacts.get(id)!.route, airOfContent(contents.get(id)!))
    }
    // A node sends a hello when it has switched, and asking it before that would only cost a timeout.
    const areBack = (): boolean[] => [...hellos].map(([id, hello]) => canvass.helloOf(id) !== hello)
    if (hellos.size) await courier.wait(RESTART_S, () => areBack().includes(true))
    await courier.wait(SCATTER_S, () => !areBack().includes(false))
    await confirmAll()
}

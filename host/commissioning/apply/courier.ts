// Carries commands to the nodes of a rig, and brings their answers back.
import { TICKET_BYTES } from "../../../src/protocol/changes.js"
import type { Rig } from "../../rig/rig.js"
import { HEARTBEAT } from "../../server/records/commands.js"
import type { AnswerRecord } from "../../server/records/types.js"
import { type ChangeSigner, holdCommand, type NodeAnswer } from "./messages.js"
import { type Effort, frameMs, type Route, type Stop, wrap } from "./route.js"

/** How long a site stays paused if the host goes away. */
export const HOLD_MS = 3000
/** A tag goes on through four missed syncs before it listens, and hears of a hold. */
export const RIDE_OUT_S = 0.8
/** A hold is renewed when it has this long left, which covers one slow attempt and the spreading. */
const RENEW_MS = 1200
/** The copies of a hold take about a third of the air of a room with this many anchors. */
const MOST_NEIGHBOURS = 12
const COPY_HANDLING_MS = 2
const LEAST_SPREAD_MS = 40
/** A hold's id counts these, so that it rises from one run to the next too. Holds are further apart. */
const HOLD_ID_MS = 20
/** A WiFi modem sleeps after 50 ms without a packet, and a command would then wait up to 0.3 s for it. */
const WAKE_PERIOD_S = 0.025
/** A rig looks less often by itself, and the whole site is waiting. */
const LOOK_S = 0.002

interface Parcel {
    route: Route
    command: Buffer
    effort?: Effort
}

/** The rig was closed in the middle of a change. */
export class Stopped extends Error {}

export class Courier {
    private heldUntilS = -Infinity
    private readonly onWifi = new Set<number>()
    private wokenS = -Infinity

    constructor(
        private readonly rig: Rig,
        readonly signer: ChangeSigner,
    ) {}

    get nowS(): number {
        return this.rig.nowS
    }

    /** Whether the site is paused for the host. */
    get isHolding(): boolean {
        return this.heldUntilS > -Infinity
    }

    /** `carry` for the steps of a change. Undefined where no true answer came. */
    async ask(parcels: readonly Parcel[]): Promise<(NodeAnswer | undefined)[]> {
        const answers = await this.carry(parcels)
        return parcels.map(({ route }, i) => {
            const read = answers[i] && this.signer.readAnswer(answers[i])
            if (read?.node !== route.at(-1)!.id) return undefined
            if (route.length === 1 && read.usesWifi) this.onWifi.add(read.node)
            return read
        })
    }

    /** One attempt for each, all at once, so routes by air must be out of each other's reach. Gives what came back with each ticket. */
    async carry(parcels: readonly Parcel[]): Promise<(Uint8Array | undefined)[]> {
        const answers = new Array<Uint8Array | undefined>(parcels.length).fill(undefined)
        const open = new Set<number>()
        const take = ({ node, answer }: AnswerRecord): void => {
            for (const i of open) {
                const { route, command } = parcels[i]
                const ticket = command.subarray(-TICKET_BYTES)
                if (node !== route[0].id || !ticket.equals(answer.subarray(0, TICKET_BYTES))) continue
                answers[i] = answer
                open.delete(i)
            }
        }
        let longestMs = 0
        this.rig.server.on("answer", take)
        try {
            parcels.forEach(({ route, command, effort }, i) => {
                const { message, waitMs } = wrap(route, command, this.signer, effort)
                if (this.rig.send(route[0].id, message)) open.add(i)
                longestMs = Math.max(longestMs, waitMs)
            })
            // With no link at all, a caller that tries again must not spin.
            if (open.size) await this.wait(longestMs / 1000, () => !open.size)
            else await this.wait(0.05)
        } finally {
            this.rig.server.off("answer", take)
        }
        return answers
    }

    /** Pauses the site through these nodes, and gives it `inner` if that is a switch. `hops` is how far it must spread. */
    async hold(gateways: readonly Stop[], hops: number, inner?: Buffer): Promise<void> {
        this.heldUntilS = this.nowS + HOLD_MS / 1000
        await this.flood(gateways, hops, HOLD_MS, inner)
    }

    async renewHold(gateways: readonly Stop[], hops: number): Promise<void> {
        if (this.isHolding && gateways.length && this.nowS > this.heldUntilS - RENEW_MS / 1000)
            await this.hold(gateways, hops)
    }

    async release(gateways: readonly Stop[], hops: number): Promise<void> {
        if (!this.isHolding) return
        this.heldUntilS = -Infinity
        await this.flood(gateways, hops, 0)
    }

    async wait(seconds: number, until?: () => boolean): Promise<void> {
        for (const endS = this.nowS + seconds; this.nowS < endS && !until?.();) {
            const beforeS = this.nowS
            this.keepModemsAwake()
            if (!(await this.rig.run(LOOK_S, until)) && this.nowS - beforeS < LOOK_S / 2) throw new Stopped()
        }
    }

    private keepModemsAwake(): void {
        if (this.nowS - this.wokenS < WAKE_PERIOD_S) return
        this.wokenS = this.nowS
        for (const id of this.onWifi) this.rig.send(id, HEARTBEAT)
    }

    private async flood(
        gateways: readonly Stop[],
        hops: number,
        holdMs: number,
        inner?: Buffer,
    ): Promise<void> {
        const { anchors, sync } = this.rig.site
        const senders = Math.min(MOST_NEIGHBOURS, anchors.length + (sync ? 1 : 0))
        const bytes = holdCommand(0, 0, 0, inner).length
        const copyMs = Math.max(0, ...gateways.map(({ air }) => frameMs(air, bytes))) + COPY_HANDLING_MS
        const spreadMs = Math.max(LEAST_SPREAD_MS, 3 * senders * copyMs)
        const message = holdCommand(
            (this.rig.epochMs + 1000 * this.nowS) / HOLD_ID_MS,
            holdMs,
            spreadMs,
            inner,
        )
        for (const { id } of gateways) this.rig.send(id, message)
        await this.wait((spreadMs * (1 + hops / 2)) / 1000)
    }
}

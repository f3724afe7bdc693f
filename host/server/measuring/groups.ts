// Collects what the anchors report of one round or blink, and hands the groups on in each tag's own order.
import { modeOf } from "../../site/modes/modes.js"
import { nodesOf, type Site, uplinkOf } from "../../site/site.js"

/** How long a slow anchor's record is waited for: a few polls of a serial port, or WiFi's batches and retries. */
const RECORD_TIMEOUT_S = { serial: 0.05, wifi: 0.15 }
/** And this much longer where the records come by several ways through a network and a broker. */
const GATEWAY_TIMEOUT_S = 0.1
/** Four seconds of ten full sites. Past it the oldest group closes early. */
const MAX_OPEN_GROUPS = 20_000
/** A number that goes back is a straggler if it is this soon after the tag's last group, and else a restart. */
const QUICKEST_RESTART_S = 0.3
/** A board reports a frame no later than this: a longer stall brings its watchdog. */
const LONGEST_STALL_S = 5

export function hasAnchorOnWifi(site: Site): boolean {
    return nodesOf(site).some(node => node.role === "anchor" && uplinkOf(site, node) === "wifi")
}

export function recordTimeoutS(site: Site): number {
    const reportsByWifi = modeOf(site).tagsListen
        ? site.tags.some(({ uplink }) => uplink === "wifi")
        : hasAnchorOnWifi(site)
    return reportsByWifi ? RECORD_TIMEOUT_S.wifi : RECORD_TIMEOUT_S.serial
}

export interface Group<Member> {
    readonly queue: Queue<Member>
    readonly tag: number
    readonly number: number
    /** When it began on the air, by the anchor that was quickest to report it. */
    timeS: number
    readonly deadlineS: number
    readonly members: Member[]
    closed: boolean
}

interface Queue<Member> {
    /** Oldest first. */
    open: Group<Member>[]
    closedNumber: number
    closedS: number
}

export class Groups<Member extends { anchor: number }> {
    /** By deadline. Closed groups stay until they come to the front. */
    private readonly waiting: Group<Member>[] = []
    /** By the tag's entry in the node table, and forgotten with it. */
    private readonly queues = new WeakMap<object, Queue<Member>>()
    private extraWaitS = 0

    /** A group closes `waitS` after its first record came, if it has not before. */
    constructor(
        public waitS: number,
        private readonly onClose: (group: Group<Member>) => void,
    ) {}

    get longestWaitS(): number {
        return this.waitS + this.extraWaitS
    }

    allowForGateways(): void {
        this.extraWaitS = GATEWAY_TIMEOUT_S
    }

    /** Undefined if the member's group has closed. A new group may wait less than usual, though not overtake another. */
    add(
        tag: { id: number },
        number: number,
        timeS: number,
        member: Member,
        nowS: number,
        waitS = this.waitS,
    ): Group<Member> | undefined {
        let queue = this.queues.get(tag)
        if (!queue) this.queues.set(tag, (queue = { open: [], closedNumber: -1, closedS: -Infinity }))
        const { open } = queue
        for (let i = open.length - 1; i >= 0; i--) {
            const group = open[i]
            if (group.number !== number) continue
            for (const { anchor } of group.members) if (anchor === member.anchor) return undefined
            group.members.push(member)
            group.timeS = Math.min(group.timeS, timeS)
            return group
        }
        if (isStraggler(queue, number, timeS)) return undefined
        const deadlineS = nowS + waitS + this.extraWaitS
        const group = { queue, tag: tag.id, number, timeS, deadlineS, members: [member], closed: false }
        let place = open.length
        while (place > 0 && comesBefore(group, open[place - 1])) place--
        open.splice(place, 0, group)
        if (this.waiting.push(group) > MAX_OPEN_GROUPS) this.close(this.waiting.shift()!)
        return group
    }

    /** Closes the tag's earlier groups too. */
    close(group: Group<Member>): void {
        const { queue } = group
        while (!group.closed) {
            const first = queue.open.shift()!
            first.closed = true
            queue.closedNumber = first.number
            queue.closedS = first.timeS
            this.onClose(first)
            first.members.length = 0
        }
    }

    /** Closes the tag's group of this number, if that is open. */
    closeNumber(tag: { id: number }, number: number): void {
        const group = this.queues.get(tag)?.open.find(each => each.number === number)
        if (group) this.close(group)
    }

    /** Closes each group that is its tag's oldest and is ready. */
    closeReady(isReady: (group: Group<Member>) => boolean): void {
        for (const group of this.waiting)
            while (!group.closed && isReady(group.queue.open[0])) this.close(group.queue.open[0])
    }

    /** Calling it more or less often changes neither what closes nor in which order. */
    expire(nowS: number): void {
        const { waiting } = this
        while (waiting.length && waiting[0].deadlineS <= nowS) this.close(waiting.shift()!)
    }
}

function isStraggler(queue: Queue<unknown>, number: number, timeS: number): boolean {
    if (number > queue.closedNumber) return timeS < queue.closedS - QUICKEST_RESTART_S
    return timeS < queue.closedS + (number === queue.closedNumber ? LONGEST_STALL_S : QUICKEST_RESTART_S)
}

/** Numbers are exact but start again with the tag; times are good to a few milliseconds. */
function comesBefore(a: Group<unknown>, b: Group<unknown>): boolean {
    return Math.abs(a.timeS - b.timeS) < QUICKEST_RESTART_S / 10 ? a.number < b.number : a.timeS < b.timeS
}

// The server's part of a mode: which measurements it takes, and how they become fixes.
import type { Schedule } from "../../site/schedule.js"
import type { Site } from "../../site/site.js"
import type { Screen } from "../neighbours/screen.js"
import type { Node } from "../nodes/node.js"
import type { NodeRecord, ResponsesRecord } from "../records/types.js"
import type {
    ArrivalMeasurement,
    PacketMeasurement,
    RangeMeasurement,
    TagRangeMeasurement,
} from "../types.js"
import type { Groups } from "./groups.js"
import type { Tags } from "./tags.js"

/** A record that was held up for longer is counted, but a position that old is of no use. */
const MAX_RECORD_AGE_S = 1

/** How a record reached the server. */
export interface Receipt {
    /** The node that reported it. */
    node: Node
    /** When the node made it, and when it came. */
    madeS: number
    nowS: number
    link: string
}

/** A mode leaves out the methods that it has no use for. It gives its fixes to the tags' tracks. */
export interface Measuring {
    /** The turns that still wait for records. */
    readonly groups: Pick<Groups<never>, "longestWaitS" | "allowForGateways" | "expire">
    /** Ranging on demand never comes here. The other node is undefined if the node table has no room for it. */
    takeRange?(range: RangeMeasurement, initiator: Node | undefined, receipt: Receipt): void
    /** The ranges that a tag's own record has brought, whether or not their anchors report them too. */
    takeTagRanges?(ranges: readonly TagRangeMeasurement[], record: ResponsesRecord, receipt: Receipt): void
    takeArrival?(arrival: ArrivalMeasurement, source: Node | undefined, receipt: Receipt): void
    takePacket?(packet: PacketMeasurement, anchor: Node | undefined, receipt: Receipt): void
    /** Each record that came by its node's own link, before the rest of the server sees it. */
    takeRecord?(record: NodeRecord, receipt: Receipt): void
}

/** Called again whenever the nodes turn out to hold another schedule. */
export type BeginMeasuring = (site: Site, schedule: Schedule, tags: Tags, screen: Screen) => Measuring

/** Whether a record came soon enough to locate by. One that did not is noted against its node. */
export function cameInTime({ node, madeS, nowS }: Receipt): boolean {
    if (nowS - madeS <= MAX_RECORD_AGE_S) return true
    node.heldUpS = nowS
    return false
}

export function isPlacedAnchor(node: Node): boolean {
    return node.site?.role === "anchor" && !!node.site.position
}

export function isLocatableTag(node: Node | undefined, nowS: number): node is Node & { role: "tag" } {
    return node?.role === "tag" && !node.isDuplicate(nowS)
}

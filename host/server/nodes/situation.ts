import type { Schedule } from "../../site/schedule.js"
import type { Site } from "../../site/site.js"
import type { Tags } from "../measuring/tags.js"
import type { NodeProblem } from "../types.js"
import type { Node } from "./node.js"
import type { ScheduleVote } from "./schedule-vote.js"

/** What a node is judged against. */
export interface Situation {
    site: Site
    schedule: Schedule
    vote: ScheduleVote
    tags: Tags
    /** Its problem is there while another network shares the channel. */
    channel: { readonly problem: NodeProblem | undefined }
    /** For a node of the site. */
    nodeOf(id: number): Node
    nowS: number
    runningS: number
    /** When any anchor last measured anything. */
    lastMeasurementS: number
    /** When nodes last ranged on demand. */
    rangingOnDemandS: number
}

// What the user should know of an IMU's table once the fixes are made.
import { describeImuProblem } from "../../location/fusion/problems.js"
import { rounded } from "../../text/rounded.js"
import { quote, quoteAll } from "../skipped-rows.js"
import { UNNAMED_TAG } from "../tags.js"
import type { ImuFeed } from "./feed.js"
import type { ImuTable } from "./imu-table.js"

const MAX_WARNINGS = 10

/** `feeds` has every tag of the measurements, with or without a feed. */
export function imuWarnings(imu: ImuTable, feeds: ReadonlyMap<string, ImuFeed | undefined>): string[] {
    const warnings = [...feeds].flatMap(([tag, feed]) => (feed ? warningsOf(tag, feed) : []))
    const more = warnings.splice(MAX_WARNINGS).length
    if (more > 0) warnings.push(`${more} more warnings about the IMUs of other tags are left out.`)
    const lacking = [...feeds.keys()].filter(tag => !feeds.get(tag))
    if (lacking.length > 0)
        warnings.push(
            `there are no samples for ${lacking.length > 1 ? "the tags" : "tag"} ${quoteAll(lacking)}, so the radio alone is used. ` +
                `It has those of ${quoteAll(imu.tags)}. Name the tags alike in both tables.`,
        )
    return [...imu.table.warnings, ...warnings.map(warning => `${imu.table.name}: ${warning}`)]
}

function warningsOf(tag: string, { states, rounds, firstS, lastS, series: { whole } }: ImuFeed): string[] {
    const subject = tag === UNNAMED_TAG ? "the IMU" : `the IMU of tag ${quote(tag)}`
    const span = (fromS: number, toS: number): string => `from ${rounded(fromS, 3)} to ${rounded(toS, 3)} s`
    if (states.get("waiting")?.rounds === rounds)
        return [
            `${subject} was never used. Its samples run ${span(whole.firstS, whole.lastS)}, and the measurements ` +
                `${span(firstS, lastS)}. Both must be on one clock, with 10 samples a second or more.`,
        ]
    return [...states].flatMap(([state, seen]) => {
        const problem = describeImuProblem(state, subject)
        const extent = `That was so in ${seen.rounds} of ${rounds} rounds, first at ${rounded(seen.firstS, 3)} s.`
        return problem ? `${problem.message} ${extent} ${problem.remedy}` : []
    })
}

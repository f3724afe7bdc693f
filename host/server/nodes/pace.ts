// A resting tag is judged as if the whole site had its rate.
import type { Node } from "./node.js"
import type { Situation } from "./situation.js"

/** By rate, so that tags which share a situation can share a verdict too. */
const paced = new WeakMap<Situation, Map<number, Situation>>()

export function atPaceOf(node: Node, situation: Situation): Situation {
    const { schedule } = situation.vote
    const rateHz = node.power.rateHz(schedule)
    if (rateHz === situation.schedule.rateHz) return situation
    let byRate = paced.get(situation)
    if (!byRate) paced.set(situation, (byRate = new Map()))
    if (!byRate.has(rateHz)) byRate.set(rateHz, { ...situation, schedule: { ...schedule, rateHz } })
    return byRate.get(rateHz)!
}

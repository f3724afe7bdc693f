// What the nodes' counters say of another network.
import { Activity, Counter } from "../../../src/protocol/records.js"
import { distanceM } from "../../geometry.js"
import { freeSpaceDbm } from "../../location/signal.js"
import { modeOf } from "../../site/modes/modes.js"
import { marginDb } from "../../site/reach.js"
import type { Counted } from "../nodes/counter-history.js"
import type { Node } from "../nodes/node.js"
import type { Situation } from "../nodes/situation.js"

/** The counters are judged over this long, and over no less than the least. */
const WINDOW = { mostS: 8, leastS: 1.5 }
/** One frame in some thousands is spoilt and still passes its checksum. */
const LEAST_FOREIGN = { frames: 4, shareOfErrors: 0.01 }
/** With so much to spare in free space, frames are not spoilt by being faint, even behind a few walls. */
const AMPLE_MARGIN_DB = 20
/** Receive errors for each sync, at an anchor where every sync collides. */
const ERRORS_PER_SYNC = { least: 0.85, most: 1.5 }
/** A share of what was expected that counts as none. */
const HARDLY = 0.2

/** Ranging on demand silences the syncs, and its frames are foreign to some modes. */
function countedBy(node: Node, { nowS, rangingOnDemandS }: Situation): Counted | undefined {
    const counted = node.history.since(Math.max(nowS - WINDOW.mostS, rangingOnDemandS + WINDOW.leastS))
    return counted && counted.seconds >= WINDOW.leastS ? counted : undefined
}

/** How many foreign frames a second the node hears that hears most. 0 if they are too few to be a network. */
export function foreignFramesPerS(situation: Situation): number {
    const { site, nodeOf } = situation
    let most = 0
    for (const { id } of [...site.anchors, ...(site.sync ? [site.sync] : []), ...site.tags]) {
        const counted = countedBy(nodeOf(id), situation)
        if (!counted) continue
        const frames = counted.of(Counter.ForeignFrame)
        const least = LEAST_FOREIGN.frames + LEAST_FOREIGN.shareOfErrors * counted.of(Counter.ReceiveError)
        if (frames >= least) most = Math.max(most, frames / counted.seconds)
    }
    return most
}

/**
 * A sync master that hears another of its network takes over that one's phase. If the other's period is shorter, ours
 * then never gets its turn. If it is the same, the two send at the same moments for ever.
 */
export function hasRivalSyncMaster(situation: Situation): boolean {
    const { schedule, nodeOf } = situation
    if (!schedule.syncSenders.length || schedule.relaySlots) return false
    const master = nodeOf(schedule.syncSenders[0])
    const counted = countedBy(master, situation)
    if (!counted || master.helloProblems.length || master.health?.activity !== Activity.SendingSync)
        return false
    if (counted.of(Counter.RadioRestart) || counted.of(Counter.RoleRestart)) return false
    // An anchor counts its responses as attempts too.
    const answers = modeOf(situation.site).hasRounds
        ? counted.of(Counter.Success) + counted.of(Counter.MissedFinal)
        : 0
    const sent = (counted.of(Counter.Attempt) - answers) / syncsDuring(counted, situation)
    if (sent < HARDLY) return true
    return sent > 1 - HARDLY && syncsCollide(master, situation)
}

const syncsDuring = ({ seconds }: Counted, { schedule }: Situation): number =>
    (seconds * 1e6) / schedule.periodUs

/** Noise spoils any frame at any anchor. A second master spoils each sync, where both are equally strong. */
function syncsCollide(master: Node, situation: Situation): boolean {
    const { site, schedule, nodeOf } = situation
    const from = master.site?.position
    const anchors = site.anchors.flatMap(({ id, position }) => {
        const node = nodeOf(id)
        const counted = node !== master && countedBy(node, situation)
        if (!counted || !from || !position) return []
        const powerDbm = freeSpaceDbm(schedule.radio.channel, distanceM(from, position))
        if (marginDb(schedule.radio, powerDbm) < AMPLE_MARGIN_DB) return []
        const syncs = syncsDuring(counted, situation)
        const errors = counted.of(Counter.ReceiveError) / syncs
        return { node, errors, successes: counted.of(Counter.Success) / syncs }
    })
    const isNoiseRuledOut =
        anchors.some(({ errors }) => errors < HARDLY) || anchors.every(({ successes }) => successes < HARDLY)
    const tagSeeksSync = site.tags.some(({ id }) => nodeOf(id).health?.activity === Activity.SeekingSync)
    // Where the anchors have the same ids too, their responses collide as well, and the errors are more than that.
    const quiet = anchors.find(({ errors, successes }) => errors < HARDLY && successes >= HARDLY)
    const noisy = anchors.filter(
        ({ errors, successes }) =>
            quiet && errors >= ERRORS_PER_SYNC.most && successes <= 2 * quiet.successes,
    )
    if (tagSeeksSync && noisy.length > 1) return true
    return (
        isNoiseRuledOut &&
        anchors.some(({ node, errors, successes }) => {
            const lacksSyncs = modeOf(site).reportsSyncs ? successes < 1 - HARDLY : tagSeeksSync
            const isOnePerSync = errors >= ERRORS_PER_SYNC.least && errors <= ERRORS_PER_SYNC.most
            return isOnePerSync && (lacksSyncs || node.health?.activity === Activity.SendingSync)
        })
    )
}

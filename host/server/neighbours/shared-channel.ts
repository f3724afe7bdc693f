// Another network on the site's channel, as one problem of the whole site.
import type { Site } from "../../site/site.js"
import { presentFixOf } from "../nodes/no-fix.js"
import type { Situation } from "../nodes/situation.js"
import { problem } from "../nodes/wording.js"
import type { NodeProblem } from "../types.js"
import { foreignFramesPerS, hasRivalSyncMaster } from "./counter-signs.js"
import { type Screen, type Sign, SIGN_HOLD_S } from "./screen.js"

/** A neighbour that returns sooner than this gets no second warning. */
const EPISODE_GAP_S = 60
/** A tag that is present and has no fix after this long is being kept from it. */
const KEPT_OUT_S = 2

const FINDINGS: Record<Sign["kind"], (id: number) => string> = {
    "two-tags": id => `two tags have the id ${id}, so neither is located`,
    "two-anchors": id =>
        `two anchors answer to the id ${id}, so the ranges that may be mixed up are not used`,
    "two-masters": id => `two nodes send syncs with the id ${id}, so those are not used`,
    "strange-syncs": id => `a node ${id} that is not this site's sends syncs`,
    "extra-polls": id => `anchor ${id} answers more polls than this site's tag sends`,
    "strange-tag": id => `a tag ${id} that is not this site's ranges with its anchors`,
}
const OTHER_AIR = 'give "radio" another "channel" or "preambleCode", or lower "rateHz" in both sites'

/** Whether the other network's frames are told from the site's own. */
type Kind = "foreign" | "mistaken"

export class SharedChannel {
    /** As of the last review. */
    problem: NodeProblem | undefined
    private readonly seenS: Record<Kind, number> = { foreign: -Infinity, mistaken: -Infinity }

    constructor(readonly screen: Screen) {}

    /** Call it about once a second. Gives the problem if it is to be warned of now. */
    review(situation: Situation): NodeProblem[] {
        const { site, nowS } = situation
        const mistaken = this.mistakenFinding(situation)
        const perS = mistaken ? 0 : foreignFramesPerS(situation)
        if (!mistaken && !perS) {
            this.problem = undefined
            return []
        }
        this.problem = mistaken ? mistakenProblem(mistaken, site) : foreignProblem(perS, site)
        // That its frames pass for ours is news even if the network is not.
        const { seenS } = this
        const isNews = nowS - (mistaken ? seenS.mistaken : seenS.foreign) > EPISODE_GAP_S
        seenS.foreign = nowS
        if (mistaken) seenS.mistaken = nowS
        return isNews ? [this.problem] : []
    }

    private mistakenFinding(situation: Situation): string | undefined {
        for (const { kind, id, atS } of this.screen.signs.values())
            if (situation.nowS - atS < SIGN_HOLD_S && (kind !== "strange-tag" || isTagKeptOut(situation)))
                return FINDINGS[kind](id)
        return hasRivalSyncMaster(situation)
            ? "its syncs displace this site's, or collide with them"
            : undefined
    }
}

/** While the site's own tags get their fixes or are away, one more is more likely a board missing from the file. */
function isTagKeptOut(situation: Situation): boolean {
    const { site, nodeOf, nowS, runningS } = situation
    const isKeptOut = (id: number): boolean =>
        nowS - nodeOf(id).lastHeardS < KEPT_OUT_S && !presentFixOf(id, situation)
    return runningS >= KEPT_OUT_S && site.tags.some(({ id }) => isKeptOut(id))
}

function ownNetwork({ version, network }: Site): string {
    if (version === 1)
        return 'Set "version": 2 and a "network" of this site\'s own, and flash every board once.'
    return `Give this site ${network === undefined ? "a" : "another"} "network", and bring the boards up to it with uwb apply.`
}

function mistakenProblem(finding: string, site: Site): NodeProblem {
    return problem(
        "other-network",
        `Another network shares the channel, and its frames pass for this site's: ${finding}.`,
        `${ownNetwork(site)} If no other site is near, look for a spare board that has power.`,
    )
}

function foreignProblem(perS: number, site: Site): NodeProblem {
    const frames = perS < 1.5 ? "about one of its frames" : `up to ${Math.round(perS)} of its frames`
    return problem(
        "other-network",
        `Another network shares the channel: a node hears ${frames} a second.`,
        site.network === undefined
            ? `${ownNetwork(site)} If fixes are still lost, ${OTHER_AIR}.`
            : `If fixes are lost, ${OTHER_AIR}.`,
    )
}

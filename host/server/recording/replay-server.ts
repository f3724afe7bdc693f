// The server that a recording is replayed through: as the live one was set up, but for what the user changes.
import { isDeepStrictEqual } from "node:util"
import { InputError, orRefusal } from "../../errors.js"
import { type HeightRange, isTracking } from "../../location/types.js"
import { planWithoutRates } from "../../site/held-schedule.js"
import { parseSite } from "../../site/load.js"
import { planSchedule, type Schedule } from "../../site/schedule.js"
import { nodesOf, requireLocatable, type Site } from "../../site/site.js"
import type { LocatingOptions, ServerOptions } from "../measuring/tags.js"
import { ScheduleVote } from "../nodes/schedule-vote.js"
import { LocationServer } from "../server.js"
import { type Change, type Setup, timingIn, withTiming } from "./format.js"

export interface ReplayChanges {
    /** In place of the recorded site, and the name of its file. */
    corrected?: { site: Site; source: string }
    /** In place of those recorded. */
    locating?: LocatingOptions
    /** In place of every range of heights in the site. A tag's `height` still comes first. */
    heightRange?: HeightRange
    /** Whether the fixes are smoothed. Then only each tag's own come in order of time. */
    smooth?: boolean
    onWarning?(message: string): void
}

function withHeightRange(site: Site, [low, high]: HeightRange, { onWarning }: ReplayChanges): Site {
    if (site.tags.length && site.tags.every(tag => tag.height !== undefined))
        onWarning?.(
            'every tag of the site has a "height", which --height-range does not replace. Give --site a copy without them.',
        )
    return {
        ...site,
        heightRange: [low, high],
        tags: site.tags.map(tag => ({ ...tag, heightRange: undefined })),
    }
}

function locatingFor(path: string, setup: Setup, { locating = {}, smooth }: ReplayChanges): ServerOptions {
    const { filter = setup.locating.filter, method = setup.locating.method } = locating
    // Which options track is the locator's to say, and does not depend on its anchors.
    if (smooth && !isTracking({ filter, method })) {
        const [flag, isGiven] = filter
            ? [`--filter ${filter}`, locating.filter]
            : [`--method ${method}`, locating.method]
        const cause = isGiven ? flag : `${path} was recorded with ${flag}, which`
        throw new InputError(
            `--smooth needs the tracker, but ${cause} solves each round alone. Give --filter tracker, or leave out --smooth.`,
        )
    }
    return { filter, method, smooth }
}

/** Only the live server's whole schedule agrees with the nodes' hellos, so it is planned again where that is possible. */
function scheduleOf(site: Site, { cpuFactor, timing }: Change, source: string): Schedule {
    const planned = orRefusal(() => planSchedule(site, cpuFactor, source))
    if (!(planned instanceof InputError) && isDeepStrictEqual(timingIn(planned), timing)) return planned
    // The rates are in the recorded timing, and this release's schedule need not have room for them.
    return withTiming(planWithoutRates(site, cpuFactor, source), timing)
}

/** What the server is given for a site of the recording: the first, or one that it changed to. */
function stageOf(
    source: string,
    stage: Change & Pick<Setup, "heldTimings" | "emulated">,
    options: ReplayChanges,
): { site: Site; schedule: Schedule; vote: ScheduleVote } {
    const { corrected, onWarning } = options
    const recorded = parseSite(stage.site, source)
    const schedule = scheduleOf(recorded, stage, source)
    let site: Site = recorded
    if (corrected) {
        const { anchors, sync = recorded.sync, tags, heightRange, storeys, zones, floorPlan } = corrected.site
        // Emulated boards may have run without a bias to correct.
        const rangeBias = corrected.site.rangeBias && (recorded.rangeBias || !stage.emulated)
        site = { ...recorded, anchors, sync, tags, heightRange, storeys, zones, floorPlan, rangeBias }
        site.surveyedLinks = corrected.site.surveyedLinks
        const ids = new Set(nodesOf(site).map(node => node.id))
        const absent = nodesOf(recorded).filter(node => !ids.has(node.id))
        if (absent.length)
            onWarning?.(
                `${corrected.source} lacks the recording's ${absent.map(({ role, id }) => `${role} ${id}`).join(", ")}.`,
            )
    }
    if (options.heightRange) site = withHeightRange(site, options.heightRange, options)
    requireLocatable(site, corrected?.source ?? source)
    // The boards were flashed for the recorded site, whatever a corrected one lists.
    return { site, schedule, vote: new ScheduleVote(recorded, schedule, stage.heldTimings) }
}

export interface ReplayServer {
    server: LocationServer
    /** Has it take up another site, as the live one did. The user's changes hold for that one too. */
    change(change: Change): void
}

export function serverFor(path: string, setup: Setup, given: ReplayChanges): ReplayServer {
    const warned = new Set<string>()
    const onWarning = (message: string): void => {
        if (!warned.has(message)) given.onWarning?.(message)
        warned.add(message)
    }
    const options = { ...given, onWarning }
    const first = stageOf(`${path}: its site`, setup, options)
    const server = new LocationServer(
        first.site,
        first.schedule,
        locatingFor(path, setup, options),
        first.vote,
    )
    return {
        server,
        change(change) {
            const source = `${path}: its site from ${(change.timeS ?? 0).toFixed(1)} s on`
            const { site, schedule, vote } = stageOf(source, { ...change, emulated: setup.emulated }, options)
            if (change.timeS !== undefined) server.tick(change.timeS)
            server.changeSite(site, schedule, vote)
        },
    }
}

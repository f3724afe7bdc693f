// One locator for each tag. Of a tag's entry in the site only what it says of the height is read.
import type { EventEmitter } from "node:events"
import { AnchorSet } from "../../location/anchor-set.js"
import { PSEUDORANGE_NOISE_M } from "../../location/downlink/pseudoranges.js"
import { Locator } from "../../location/locator.js"
import type { Residuals } from "../../location/residuals.js"
import { HIDDEN_SLAB_WARNING } from "../../location/storeys/hidden-slab.js"
import type { AnchorId, Fix, ImuSample, LocatorOptions } from "../../location/types.js"
import { AnchorWatch } from "../../location/watch/anchor-watch.js"
import { modeOf } from "../../site/modes/modes.js"
import { radioConfig } from "../../site/radio.js"
import type { Schedule } from "../../site/schedule.js"
import { heightOf, type Site } from "../../site/site.js"
import type { ServerEvents, TagFix } from "../types.js"
import { ImuWarnings } from "./imu-warnings.js"
import { layoutKey, tagKey } from "./layout-key.js"

/** A tag that is not in the site gives up its place after this long without a round or blink. */
const GUEST_TIMEOUT_S = 60
/** Boards report time in whole milliseconds, so close measurements can seem to swap. A tag's times never do. */
const LEAST_STEP_S = 1e-4
/** The weight of the newest turn in a `Miss`. */
const SMOOTHING = 0.3

/** A tag's rounds or blinks since its last fix. */
interface Miss {
    /** Of the newest. */
    timeS: number
    /** Running means of the anchors that reported one, and of those whose timestamps were on a common clock. */
    heard: number
    timed: number
}

export type LocatingOptions = Pick<LocatorOptions, "filter" | "method">

/** What was measured before time zero starts the track, but is not given out. */
const isGivenOut = (fix: Fix): boolean => fix.timeS >= 0

export interface ServerOptions extends LocatingOptions {
    /** Whether to emit `smoothed` too. */
    smooth?: boolean
}

export class Track {
    /** The last that the radio gave. A carried fix says nothing of how the tag's turns go. */
    lastFix: TagFix | undefined
    /** The last of either kind. */
    newestFix: TagFix | undefined
    miss: Miss | undefined
    timeS = -Infinity
    readonly imuWarnings: ImuWarnings

    constructor(
        readonly id: number,
        readonly locator: Locator,
        readonly knownHeight: boolean,
        private readonly publish: (fix: TagFix) => void,
    ) {
        this.imuWarnings = new ImuWarnings(id)
    }

    /** Takes the time of the next measurement, and returns it moved past the last one's if need be. */
    advance(timeS: number): number {
        return (this.timeS = Math.max(timeS, this.timeS + LEAST_STEP_S))
    }

    /** For a round or blink that gave no fix. */
    noteMiss(timeS: number, heard: number, timed: number): void {
        const miss = (this.miss ??= { timeS, heard, timed })
        miss.timeS = timeS
        miss.heard += SMOOTHING * (heard - miss.heard)
        miss.timed += SMOOTHING * (timed - miss.timed)
    }

    report(fix: Fix): void {
        this.newestFix = { tag: this.id, ...fix }
        if (fix.anchors > 0) {
            this.miss = undefined
            this.lastFix = this.newestFix
        }
        if (isGivenOut(fix)) this.publish(this.newestFix)
    }
}

export class Tags {
    /** It learns from every tag, and is replaced when the layout changes. */
    watch = new AnchorWatch()
    private anchors = new AnchorSet([])
    private listed = new Map<number, Site["tags"][number]>()
    private readonly tracks = new Map<number, Track>()
    /** Tags that the site does not list. As many are located as it has spare slots. */
    private readonly guests = new Set<Track>()
    private spareSlots = 0
    private hasWarnedOfSlab = false

    constructor(
        private site: Site,
        schedule: Schedule,
        private readonly options: ServerOptions,
        private readonly events: Pick<EventEmitter<ServerEvents>, "emit">,
        /** How long a round or blink may now take to reach its locator. */
        private readonly longestWaitS: () => number,
    ) {
        this.changeSite(site, schedule)
    }

    /** A tag keeps its locator unless the layout, its own heights or its own antenna delay have changed. */
    changeSite(site: Site, schedule: Schedule): void {
        const { site: before, listed: listedBefore, tracks, guests } = this
        const isSameLayout = layoutKey(site) === layoutKey(before)
        if (!isSameLayout) this.watch = new AnchorWatch()
        this.site = site
        this.anchors = new AnchorSet(
            site.anchors.flatMap(({ id, position }) => (position ? [{ id, position }] : [])),
        )
        this.listed = new Map(site.tags.map(tag => [tag.id, tag]))
        this.spareSlots = schedule.tagSlots - site.tags.length

        guests.clear()
        for (const [id, old] of [...tracks]) {
            const [was, is] = [listedBefore.get(id), this.listed.get(id)]
            const stays = is !== undefined || (!was && guests.size < this.spareSlots)
            const isAlike = isSameLayout && tagKey(before, was) === tagKey(site, is)
            if (!stays || !isAlike) old.locator.flush()
            if (!stays) {
                tracks.delete(id)
                continue
            }
            const { lastFix, newestFix } = old
            const timeS = Math.max(old.timeS, newestFix?.timeS ?? -Infinity)
            const track = isAlike ? old : Object.assign(this.newTrack(id), { lastFix, newestFix, timeS })
            tracks.set(id, track)
            if (!is) guests.add(track)
        }
    }

    find(id: number): Track | undefined {
        return this.tracks.get(id)
    }

    /** Undefined for a tag that there is no room for. */
    trackOf(id: number, timeS: number): Track | undefined {
        const known = this.tracks.get(id)
        if (known) return known
        const guest = !this.listed.has(id)
        if (guest && !this.makeRoom(timeS)) return undefined
        const track = this.newTrack(id)
        this.tracks.set(id, track)
        if (guest) this.guests.add(track)
        return track
    }

    /**
     * Takes a batch of a tag's IMU samples, timed on the server's clock, from a record that came at `nowS`. It emits the
     * carried fixes that have become due. Give `periodS` while the tag rests, so that its pauses are not taken for outages.
     */
    takeImu(id: number, samples: readonly ImuSample[], nowS: number, periodS?: number): void {
        const track = this.tracks.get(id)
        if (!track) return
        track.locator.addImu(samples, { settledS: nowS - this.longestWaitS(), periodS, uncalibrated: true })
        const news = track.imuWarnings.newsOf(track.locator.imuState, nowS)
        if (news) this.events.emit("warning", news)
    }

    lastFixes(): TagFix[] {
        return [...this.tracks.values()]
            .flatMap(({ newestFix }) => (newestFix && isGivenOut(newestFix) ? [newestFix] : []))
            .sort((a, b) => a.tag - b.tag)
    }

    residualsOf(id: number): Residuals<AnchorId> | undefined {
        const { newestFix, locator } = this.tracks.get(id) ?? {}
        return newestFix?.anchors && isGivenOut(newestFix) ? locator?.residuals() : undefined
    }

    flushSmoothed(): void {
        for (const { locator } of this.tracks.values()) locator.flush()
    }

    private newTrack(id: number): Track {
        const { heightM, heightRangeM } = heightOf(this.site, this.listed.get(id))
        const { events, watch } = this
        const { filter, method, smooth } = this.options
        const onSmoothed = smooth
            ? (fix: Fix): void => void (isGivenOut(fix) && events.emit("smoothed", { tag: id, ...fix }))
            : undefined
        const locator = new Locator(this.anchors, {
            filter,
            method,
            heightM,
            heightRangeM,
            storeys: this.site.storeys,
            prfMHz: radioConfig(this.site.radio).prfMHz,
            noiseM: modeOf(this.site).tagsListen ? PSEUDORANGE_NOISE_M : undefined,
            watch,
            onSmoothed,
            onCarried: fix => track.report(fix),
        })
        const track: Track = new Track(id, locator, heightM !== undefined, fix => {
            events.emit("fix", fix)
            if (!locator.suspectsSlab || this.hasWarnedOfSlab) return
            this.hasWarnedOfSlab = true
            events.emit("warning", HIDDEN_SLAB_WARNING)
        })
        return track
    }

    private makeRoom(timeS: number): boolean {
        if (this.guests.size < this.spareSlots) return true
        for (const guest of this.guests)
            if (timeS - guest.timeS > GUEST_TIMEOUT_S) {
                guest.locator.flush()
                return this.guests.delete(guest) && this.tracks.delete(guest.id)
            }
        return false
    }
}

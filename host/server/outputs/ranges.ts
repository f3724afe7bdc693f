// The measurements behind the fixes, as the API tells them: by tag for `/api/tags`, and by anchor for `/api/links`.
// They are worked out when someone asks, so a fix costs nothing here.
import { powerGapDb } from "../../location/signal.js"
import { rounded } from "../../text/rounded.js"
import type { LocationServer } from "../server.js"
import type { ArrivalMeasurement } from "../types.js"
import { API_VERSION } from "./api.js"
import type { LinksAnswer, RangeView, SyncLink, TagLink, TagRanges } from "./ranges-api.js"

/** A link that has been quiet for longer is no longer listed. */
const SYNC_LINK_S = 60

const decibels = (value: number | undefined): number | null =>
    value !== undefined && Number.isFinite(value) ? rounded(value, 1) : null

export function tagRanges(server: LocationServer, tag: number): TagRanges {
    const { residuals = [], rangeOffsetM } = server.residualsOf(tag) ?? {}
    const isTwoWay = rangeOffsetM !== undefined
    const [reference] = residuals.toSorted(
        (a, b) => Number(!!a.leftOut) - Number(!!b.leftOut) || a.rangeM - b.rangeM,
    )
    const ranges = residuals.map(
        ({ anchor, rangeM, residualM, weight, leftOut, rxPowerDbm, gapDb }): RangeView => ({
            anchor: Number(anchor),
            rangeM: rounded(rangeM, 4),
            residualM: rounded(residualM, 4),
            used: !leftOut,
            leftOut: leftOut ?? null,
            weight: rounded(weight, 3),
            differenceM: isTwoWay ? null : rounded(rangeM - reference.rangeM, 4),
            signalDbm: decibels(rxPowerDbm),
            powerGapDb: decibels(gapDb),
        }),
    )
    return {
        ranges: ranges.sort((a, b) => a.anchor - b.anchor),
        rangeOffsetM: isTwoWay ? rounded(rangeOffsetM, 4) : null,
        referenceAnchor: reference && !isTwoWay ? Number(reference.anchor) : null,
    }
}

export class MeasuredLinks {
    /** The newest sync that each anchor has heard from each sender. Both are nodes of the site, which bounds it. */
    private readonly syncs = new Map<number, Map<number, ArrivalMeasurement>>()

    constructor(private readonly server: LocationServer) {
        this.forgetSyncs()
        server.on("site", () => this.forgetSyncs())
        server.on("arrival", arrival => {
            const { sync, anchor, source } = arrival
            if (sync && anchor !== source && this.syncs.has(source))
                this.syncs.get(anchor)?.set(source, arrival)
        })
    }

    /** Those that have one of these anchors or sync nodes at an end. With none given, all. */
    answer(ids: readonly number[]): LinksAnswer {
        const { server } = this
        const isAsked = (id: number): boolean => !ids.length || ids.includes(id)
        const ageOf = (timeS: number): number => rounded(Math.max(0, server.nowS - timeS), 3)
        const tags = server.lastFixes().flatMap(({ tag, timeS }) =>
            tagRanges(server, tag)
                .ranges.filter(({ anchor }) => isAsked(anchor))
                .map((range): TagLink => ({ tag, ageS: ageOf(timeS), ...range })),
        )
        const syncs = [...this.syncs.values()]
            .flatMap(heard => [...heard.values()])
            .filter(sync => (isAsked(sync.anchor) || isAsked(sync.source)) && ageOf(sync.timeS) < SYNC_LINK_S)
            .map((sync): SyncLink => ({
                anchor: sync.anchor,
                sender: sync.source,
                ageS: ageOf(sync.timeS),
                signalDbm: decibels(sync.rxPowerDbm),
                powerGapDb: decibels(powerGapDb(sync)),
            }))
        return { version: API_VERSION, tags, syncs }
    }

    private forgetSyncs(): void {
        const { anchors, sync } = this.server.site
        this.syncs.clear()
        for (const { id } of sync ? [...anchors, sync] : anchors) this.syncs.set(id, new Map())
    }
}

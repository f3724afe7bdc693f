// The part of the API's JSON that says why a fix is where it is. As in api.ts, keys may be added but none changes.

/** One anchor's measurement in a tag's newest fix. */
export interface RangeView {
    anchor: number
    /** In a TDOA mode, the range that the time of arrival implies, given the blink's offset that fits best. */
    rangeM: number
    /** `rangeM` less the distance between the anchor and the fix. */
    residualM: number
    used: boolean
    /** Why it was not used. */
    leftOut: "outlier" | "stuck" | "contradicted" | "through-floor" | "power-gap" | null
    /** How much of its say the fit left it, from 0 to 1. */
    weight: number
    /** In a TDOA mode, the time difference to the `referenceAnchor`, as a length. */
    differenceM: number | null
    signalDbm: number | null
    /** Between the received power and that of the first path. */
    powerGapDb: number | null
}

/** With each tag in `GET /api/tags`. */
export interface TagRanges {
    /** Empty without a fix, and for one that the IMU carried. */
    ranges: RangeView[]
    /** In a two-way mode, the error that all the tag's ranges were found to share. It has been taken off them. */
    rangeOffsetM: number | null
    /** In a TDOA mode, the nearest anchor that was used. */
    referenceAnchor: number | null
}

export interface TagLink extends RangeView {
    tag: number
    ageS: number
}

/** The newest sync that `anchor` has reported from `sender`. */
export interface SyncLink extends Pick<RangeView, "anchor" | "signalDbm" | "powerGapDb"> {
    sender: number
    ageS: number
}

/** `GET /api/links` */
export interface LinksAnswer {
    version: number
    tags: TagLink[]
    syncs: SyncLink[]
}

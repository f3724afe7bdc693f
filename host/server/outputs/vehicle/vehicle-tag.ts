// Which tag is on the vehicle, for the outputs that tell of one position.
import { InputError } from "../../../errors.js"
import type { Site } from "../../../site/site.js"
import type { OutputContext } from "../output.js"
import type { Troubles } from "./troubles.js"

const MOST_LISTED = 8

export interface VehicleFlags {
    vehicle?: number
}

/** The choice holds for the whole run, so that no edit of the site gives a vehicle another's position. */
export function chooseTag(
    flag: string,
    { vehicle }: VehicleFlags,
    { site, sitePath }: OutputContext,
): number {
    const ids = site.tags.map(({ id }) => id)
    if (vehicle === undefined ? ids.length === 1 : ids.includes(vehicle)) return vehicle ?? ids[0]
    if (!ids.length) throw new InputError(`${flag}: ${sitePath} has no tag. Add the vehicle's to "tags".`)
    const listed = ids.slice(0, MOST_LISTED).join(", ") + (ids.length > MOST_LISTED ? " and more" : "")
    throw new InputError(
        vehicle === undefined
            ? `${flag}: ${sitePath} has several tags (${listed}). Name the vehicle's, as in --vehicle ${ids[0]}.`
            : `--vehicle: ${sitePath} has no tag ${vehicle}. Give one of its tags (${listed}), or add it to "tags".`,
    )
}

/** For a changed site. */
export function checkTag(tag: number, site: Site, troubles: Troubles): void {
    if (site.tags.some(({ id }) => id === tag)) troubles.clear("no-tag")
    else
        troubles.raise(
            "no-tag",
            `The vehicle's tag, ${tag}, is no longer in the site.`,
            "Put it back, or start the server again with another --vehicle.",
        )
}

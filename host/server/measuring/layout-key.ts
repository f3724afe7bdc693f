// Tells when what was learnt from a site's measurements no longer holds for another version of that site.
import { modeOf } from "../../site/modes/modes.js"
import { heightOf, type Site } from "../../site/site.js"

/** The same for two sites in which an anchor's measurement means the same. */
export function layoutKey(site: Site): string {
    const { hasRounds, reportsSyncs, tagsListen } = modeOf(site)
    const fixed = [...site.anchors, ...(reportsSyncs && site.sync ? [site.sync] : [])]
    const places = fixed
        .toSorted((a, b) => a.id - b.id)
        .map(({ id, position, antennaDelay }) => [id, position, antennaDelay])
    const storeys = site.storeys?.toSorted((a, b) => a.z - b.z).map(({ name, z }) => [name, z])
    return JSON.stringify([hasRounds, tagsListen, site.rangeBias, places, storeys])
}

/** The same for two sites that say the same of how this tag is located. `tag` is undefined if it is not listed. */
export function tagKey(site: Site, tag: Site["tags"][number] | undefined): string {
    return JSON.stringify([heightOf(site, tag), tag?.antennaDelay])
}

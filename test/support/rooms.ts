// Version 2 sites for the tests of changing a site.
import { parseSite } from "../../host/site/load.js"
import { nodesOf } from "../../host/site/site.js"
import { ring, SYNC, tagAt } from "./field.js"

export const tagsOf = count =>
    Array.from({ length: count }, (_, i) =>
        tagAt([4 + 1.5 * Math.cos(2 * i), 3 + 1.5 * Math.sin(2 * i), 1], 201 + i),
    )

/** As it would stand in a file. */
export const roomJson = (keys = {}, anchors = 4, tags = 2) => ({
    version: 2,
    network: 7,
    anchors: ring(anchors, 4),
    tags: tagsOf(tags),
    ...(keys.mode === "tdoa" && { sync: { id: SYNC, position: [4, 3, 2.5] } }),
    ...(keys.uplink === "wifi" && { server: { host: "localhost" } }),
    ...keys,
})

export const roomOf = (...given) => parseSite(roomJson(...given))

export const anchorIds = site => site.anchors.map(({ id }) => id)

/** What `Changing.apply` gives when every node has this status, but for some. */
export const all = (site, status, others = {}) => ({
    ...Object.fromEntries(nodesOf(site).map(({ id }) => [id, status])),
    ...others,
})

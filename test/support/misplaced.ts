// A hall in which one anchor is not where the site file says, for the tests of residuals.
import { SyntheticSite } from "./synthetic.js"

export const TAG_AT = [3, 4, 1]

/** Anchor 2 is 2 m further from the tag than it should be, since it has been moved straight away from it. */
const DOOR = { id: 2, name: "Door", position: [3, 0, 1], emulate: { position: [3, -2, 1] } }

export const HALL = {
    name: "Hall",
    mode: "twr",
    radio: "fast",
    rateHz: 5,
    rangeBias: false,
    anchors: [
        { id: 1, position: [0, 0, 2.5] },
        DOOR,
        { id: 3, position: [10, 0, 2.5] },
        { id: 4, position: [10, 4, 2.5] },
        { id: 5, position: [10, 8, 2.5] },
        { id: 6, position: [5, 8, 2.5] },
        { id: 7, position: [0, 8, 2.5] },
        { id: 8, position: [0, 3, 2.5] },
    ],
    sync: { id: 100, position: [5, 0, 2.5] },
    tags: [
        { id: 201, name: "Rover", height: 1, emulate: { position: TAG_AT } },
        { id: 202, height: 1, emulate: { position: [7, 5, 1] } },
    ],
}

export const distanceTo = id =>
    Math.hypot(...HALL.anchors[id - 1].position.map((value, i) => value - TAG_AT[i]))

/** Returns the function that gives the server its site's synthetic records up to a time. */
export function feederOf(server) {
    const records = new SyntheticSite(server.site, server.schedule, 0.005).run(Infinity)
    let next = records.next().value
    return untilS => {
        for (; next.timeS < untilS; next = records.next().value)
            server.accept(next.bytes, next.timeS, `port ${next.node}`)
    }
}

// Where each node of a site truly is.
import { InputError } from "../errors.js"
import { heightOf, type Point, type Site, type SiteNode } from "../site/site.js"
import { withRamps } from "./ramps.js"
import { Random } from "./random.js"

/** Position against seconds from time zero. Before that, a node waits at its start. */
export type Motion = (timeS: number) => Point

const DEFAULT_SPEED_M_PER_S = 1
/** A tag that the site does not place is carried this far below the anchors, if its range of heights allows. */
const BELOW_ANCHORS_M = 1

export function motionOf(site: Site, node: SiteNode, seed: number): Motion {
    const { path, speed = DEFAULT_SPEED_M_PER_S, position = node.position, startAt = 0 } = node.emulate ?? {}
    if (path) {
        const sharp = toAndFro(path, speed)
        // An IMU would feel a sudden change of velocity as a blow.
        const walk = node.imu ? withRamps(sharp, path, speed) : sharp
        return timeS => walk(timeS - startAt)
    }
    const place = position ?? somewhereInside(site, node, seed)
    return () => place
}

function somewhereInside(site: Site, node: SiteNode, seed: number): Point {
    const anchors = site.anchors.flatMap(({ emulate, position }) => {
        const place = emulate?.position ?? position
        return place ? [place] : []
    })
    if (node.role !== "tag" || !anchors.length)
        throw new InputError(
            `${node.role} ${node.id} has no place in the emulator. Give it "emulate": { "position": [x, y, z] }.`,
        )
    const random = new Random(seed, `place ${node.id}`)
    const weights = anchors.map(() => -Math.log(1 - random.next()))
    const total = weights.reduce((sum, weight) => sum + weight)
    const mean = (axis: number): number =>
        anchors.reduce((sum, at, i) => sum + (at[axis] * weights[i]) / total, 0)
    const { heightM, heightRangeM: [lowM, highM] = [-Infinity, Infinity] } = heightOf(site, node)
    return [mean(0), mean(1), heightM ?? Math.min(highM, Math.max(lowM, mean(2) - BELOW_ANCHORS_M))]
}

function toAndFro(path: Point[], speed: number): Motion {
    const reachedAtM = [0]
    for (let i = 1; i < path.length; i++)
        reachedAtM.push(
            reachedAtM[i - 1] + Math.hypot(...path[i].map((value, axis) => value - path[i - 1][axis])),
        )
    const lengthM = reachedAtM[path.length - 1]
    return timeS => {
        const lapM = (Math.max(0, timeS) * speed) % (2 * lengthM)
        const alongM = Math.min(lapM, 2 * lengthM - lapM)
        if (!(alongM > 0)) return path[0]
        let [low, high] = [0, path.length - 1]
        while (high - low > 1) {
            const middle = (low + high) >> 1
            if (reachedAtM[middle] < alongM) low = middle
            else high = middle
        }
        const share = (alongM - reachedAtM[low]) / (reachedAtM[high] - reachedAtM[low])
        const between = (axis: number): number =>
            path[low][axis] + share * (path[high][axis] - path[low][axis])
        return [between(0), between(1), between(2)]
    }
}

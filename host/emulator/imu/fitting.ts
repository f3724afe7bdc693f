// The IMU that a node of a site has on its bus.
import type { SiteNode } from "../../site/site.js"
import type { Motion } from "../motion.js"
import { Random } from "../random.js"
import { carriedAlong } from "./carrier.js"
import { TRAITS } from "./kinds.js"
import { Mpu } from "./mpu.js"

/** `timeSAt` turns the virtual clock's time into that of `motion`. */
export function imuOf(
    { id, role, imu, emulate = {} }: SiteNode,
    motion: Motion,
    seed: number,
    timeSAt: (ns: number) => number,
): Mpu | undefined {
    const { imu: kind = "mpu6050", imuAd0 = false } = emulate
    if (!imu || kind === "missing") return undefined
    const felt = carriedAlong(motion, new Random(seed, `mounting ${id}`))
    return new Mpu({
        name: `${role} ${id}`,
        traits: TRAITS[kind],
        ad0: imuAd0,
        feltAt: ns => felt(timeSAt(ns)),
        random: new Random(seed, `imu ${id}`),
    })
}

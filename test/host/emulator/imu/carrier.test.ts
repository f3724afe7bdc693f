import { expect, test } from "vitest"
import { carriedAlong } from "../../../../host/emulator/imu/carrier.js"
import { motionOf } from "../../../../host/emulator/motion.js"
import { Random } from "../../../../host/emulator/random.js"
import { imuSite, TAG, WALK } from "../../../support/imu.js"

const walkOf = (imu, emulate) => motionOf(imuSite("twr"), { id: TAG, role: "tag", imu, emulate }, 1)
const near = values => values.map(value => expect.closeTo(value, 6))
const cross = (a, b) => [0, 1, 2].map(i => a[(i + 1) % 3] * b[(i + 2) % 3] - a[(i + 2) % 3] * b[(i + 1) % 3])
const dot = (a, b) => a.reduce((sum, value, i) => sum + value * b[i], 0)

test("a tag without an IMU sets off at startAt, at its full speed", () => {
    const walk = walkOf(false, { path: WALK, speed: 2, startAt: 3 })
    expect([walk(2.9), walk(3.5), walk(6)]).toEqual([WALK[0], near([2.5, 1.5, 1]), near([6.5, 2.5, 1])])
})

test("one with an IMU takes a second to reach that speed, and to turn a corner", () => {
    const walk = walkOf(true, { path: WALK, speed: 2, startAt: 3 })
    // It covers a t^2 / 2 at 2 m/s^2, and cuts a corner by an eighth of the change of velocity.
    expect([walk(-Infinity), walk(3), walk(3.5), walk(5), walk(6)]).toEqual([
        WALK[0],
        WALK[0],
        near([1.75, 1.5, 1]),
        near([4.5, 1.5, 1]),
        near([6.25, 1.75, 1]),
    ])
    // A lap is 26 m.
    expect(walk(5 + 13 * 1000)).toEqual(near(walk(5)))
})

test.each([
    { path: WALK, speed: 0 },
    { path: [WALK[0], WALK[0]], speed: 1 },
    { path: [WALK[0], [1.5 + 1e-9, 1.5, 1]], speed: 100 },
])("one that gets nowhere stands: %j", emulate => expect(walkOf(true, emulate)(7)).toEqual(WALK[0]))

test("the mounting differs by seed", () => {
    const ups = [1, 2].map(seed => carriedAlong(() => [0, 0, 0], new Random(seed))(0).accelerationMps2)
    expect(ups.map(up => Math.hypot(...up))).toEqual(near([9.80665, 9.80665]))
    expect(dot(ups[0], ups[1]) / 9.80665 ** 2).toBeLessThan(0.95)
})

test("dead reckoning from what is felt retraces the path", () => {
    const STEP_S = 0.002
    const walk = walkOf(true, { path: WALK, startAt: 0.1 })
    const feltAt = carriedAlong(walk, new Random(3))
    // In the sensor's axes, a vector that is fixed in the room turns against the sensor.
    let gravity = feltAt(0).accelerationMps2
    let [velocity, travel] = [0, 0].map(() => [0, 0, 0])
    let turned = 0
    for (let timeS = STEP_S / 2; timeS < 8; timeS += STEP_S) {
        const { accelerationMps2, rateRadps } = feltAt(timeS)
        const moved = (vector, by = STEP_S) => {
            const once = cross(vector, rateRadps)
            const twice = cross(once, rateRadps)
            return vector.map((value, i) => value + by * once[i] + (by ** 2 / 2) * twice[i])
        }
        ;[gravity, velocity, travel] = [gravity, velocity, travel].map(vector => moved(vector, STEP_S / 2))
        velocity = velocity.map((value, i) => value + (accelerationMps2[i] - gravity[i]) * STEP_S)
        travel = travel.map((value, i) => value + velocity[i] * STEP_S)
        ;[gravity, velocity, travel] = [gravity, velocity, travel].map(vector => moved(vector, STEP_S / 2))
        turned += Math.hypot(...rateRadps) * STEP_S
    }
    expect(turned).toBeGreaterThan(1)
    // 7.4 m along the path, it is 5 m on in x and 2.4 m in y.
    expect(Math.hypot(...travel)).toBeCloseTo(Math.hypot(5, 2.4), 1)
    expect(dot(travel, gravity) / 9.8).toBeCloseTo(0, 1)
})

import definitions from "@foxglove/rosmsg-msgs-common"
import { describe, expect, onTestFinished, test, vi } from "vitest"
import { ROOM } from "../../../support/serving.js"
import { openVehicle, soon, webSocketPeer } from "../../../support/vehicle.js"

const TYPE = "geometry_msgs/PoseWithCovarianceStamped"
const PRIMITIVES = {
    float64: Number.isFinite,
    int32: value => value === (value | 0),
    uint32: value => value === value >>> 0,
    string: value => typeof value === "string",
}

/** Every field of the published definition, of the right type, and no other: rosbridge refuses those. */
function expectToFit(value, type, published) {
    if (type in PRIMITIVES) return expect(value).toSatisfy(PRIMITIVES[type])
    const fields = published[type === "time" ? "builtin_interfaces/Time" : type].definitions
    expect(Object.keys(value).sort()).toEqual(fields.map(({ name }) => name).sort())
    for (const { name, type, isArray, arrayLength } of fields) {
        if (isArray) expect(value[name]).toHaveLength(arrayLength)
        for (const item of isArray ? value[name] : [value[name]]) expectToFit(item, type, published)
    }
}

async function connect(site = ROOM) {
    const operations = []
    const peer = await webSocketPeer((text, isBinary) =>
        operations.push(isBinary ? "binary" : JSON.parse(text)),
    )
    const vehicle = await openVehicle({ ros: peer.to }, site)
    const next = async count => {
        await soon(() => expect(operations.length).toBeGreaterThanOrEqual(count))
        return operations.splice(0)
    }
    return { ...vehicle, next }
}

describe("--ros", () => {
    test("advertises each tag by its id, and publishes a pose with the time of measurement", async () => {
        const tags = [{ ...ROOM.tags[0], name: "2nd Förklift / #1" }, ROOM.tags[1]]
        const { next, fix, server } = await connect({ ...ROOM, tags })
        expect(await next(2)).toEqual(
            [201, 202].map(id => ({
                op: "advertise",
                topic: `/uwb/tag_${id}/pose`,
                type: TYPE,
                queue_size: 1,
            })),
        )

        const clock = vi.spyOn(Date, "now").mockReturnValue(1_800_000_000_100)
        onTestFinished(() => clock.mockRestore())
        fix(202, {
            x: 1.5,
            y: -2,
            z: 0.25,
            timeS: server.nowS - 0.125,
            covariance: [1, 2, 3, 2, 5, 6, 3, 6, 9],
        })
        const [{ op, topic, msg }] = await next(1)
        expect([op, topic]).toEqual(["publish", "/uwb/tag_202/pose"])
        expect(msg.header).toEqual({ stamp: { sec: 1_799_999_999, nanosec: 975_000_000 }, frame_id: "map" })
        expect(msg.pose).toEqual({
            pose: { position: { x: 1.5, y: -2, z: 0.25 }, orientation: { x: 0, y: 0, z: 0, w: 1 } },
            covariance: [
                [1, 2, 3, 0, 0, 0],
                [2, 5, 6, 0, 0, 0],
                [3, 6, 9, 0, 0, 0],
                [0, 0, 0, 1e6, 0, 0],
                [0, 0, 0, 0, 1e6, 0],
                [0, 0, 0, 0, 0, 1e6],
            ].flat(),
        })
        for (const release of ["ros2humble", "ros2jazzy"]) expectToFit(msg, TYPE, definitions[release])
    })

    test("follows the site's tags, and advertises one in a spare slot before its first fix", async () => {
        const { next, fix, change } = await connect()
        await next(2)
        change({ ...ROOM, tags: [ROOM.tags[0], { id: 203, height: 1 }] })
        fix(300)
        fix(300)
        expect((await next(5)).map(({ op, topic }) => `${op} ${topic}`)).toEqual([
            "unadvertise /uwb/tag_202/pose",
            "advertise /uwb/tag_203/pose",
            "advertise /uwb/tag_300/pose",
            "publish /uwb/tag_300/pose",
            "publish /uwb/tag_300/pose",
        ])
    })
})

import fc from "fast-check"
import { common, MavLinkProtocolV1, MavLinkProtocolV2, minimal } from "node-mavlink"
import { describe, expect, onTestFinished, test, vi } from "vitest"
import { FrameReader } from "../../../../host/server/outputs/mavlink/frames.js"
import { ROOM } from "../../../support/serving.js"
import { HANGAR, mavlinkReader, openVehicle, ORIGIN, soon, udpPeer } from "../../../support/vehicle.js"

const COVARIANCE = [0.04, 0.01, 0.002, 0.01, 0.09, -0.003, 0.002, -0.003, 0.16]
const SYSTEM = 7
const near = values => values.map(value => expect.closeTo(value, 5))

const frameOf = (Kind, fields, protocol = new MavLinkProtocolV2(SYSTEM, 1)) =>
    protocol.serialize(Object.assign(new Kind(), fields), 0)
const heartbeat = (fields = {}, protocol = undefined) =>
    frameOf(minimal.Heartbeat, { autopilot: minimal.MavAutopilot.ARDUPILOTMEGA, ...fields }, protocol)

/** An autopilot's end of the link. A second passes only when the test says so. */
async function connect(site = HANGAR, flags = {}) {
    vi.useFakeTimers({ toFake: ["setInterval", "clearInterval"] })
    const { take, all, messages } = mavlinkReader()
    const peer = await udpPeer(take)
    const vehicle = await openVehicle({ mavlink: peer.to, ...flags }, site).finally(() => vi.useRealTimers())
    const next = async (name, act) => {
        const before = all(name).length
        act()
        await soon(() => expect(all(name).length).toBeGreaterThan(before))
        return all(name)[before]
    }
    await soon(() => expect(all("HEARTBEAT")).toHaveLength(1))
    const position = (more, tag = 201) => next("VISION_POSITION_ESTIMATE", () => vehicle.fix(tag, more))
    // The answer to the request shows that all before it has been read, in both directions.
    const say = (...frames) =>
        next("TIMESYNC", () =>
            peer.answer(Buffer.concat([...frames, frameOf(common.TimeSync, { ts1: 99n, tc1: 0n })])),
        )
    const second = async (...frames) => {
        await say(...frames)
        vehicle.output.refresh()
        await say()
    }
    return { ...vehicle, all, messages, position, say, second }
}

describe("--mavlink", () => {
    test("sends no fix that the IMU carried", async () => {
        const { fix, position, all } = await connect()
        fix(201, { y: 1, anchors: 0 })
        await position({ y: 2 })
        expect(all("VISION_POSITION_ESTIMATE").map(({ x }) => x)).toEqual([2])
    })

    test("sends a heartbeat in MAVLink 2 at once and each second, as a component of the autopilot's system", async () => {
        const { all, second, messages } = await connect()
        const station = heartbeat(
            { autopilot: minimal.MavAutopilot.INVALID },
            new MavLinkProtocolV2(255, 190),
        )
        await second(
            station,
            heartbeat({}, new MavLinkProtocolV1(SYSTEM, 1)),
            heartbeat({}, new MavLinkProtocolV2(8, 1)),
        )
        expect(all("HEARTBEAT")).toMatchObject(
            [1, SYSTEM].map(sysid => ({
                header: { magic: 0xfd, sysid, compid: minimal.MavComponent.VISUAL_INERTIAL_ODOMETRY },
                type: minimal.MavType.ONBOARD_CONTROLLER,
                autopilot: minimal.MavAutopilot.INVALID,
                systemStatus: minimal.MavState.ACTIVE,
                mavlinkVersion: 3,
            })),
        )
        expect(messages.map(({ header }) => header.seq)).toEqual([...messages.keys()])
    })

    test("gives north, east and down with their covariance, and no attitude", async () => {
        const { position } = await connect({ ...HANGAR, origin: undefined })
        const { x, y, z, roll, pitch, yaw, covariance } = await position({
            x: 1.5,
            y: 2.25,
            z: 0.75,
            covariance: COVARIANCE,
        })
        expect([x, y, z, roll, pitch, yaw]).toEqual([2.25, 1.5, -0.75, NaN, NaN, NaN])
        expect(covariance.slice(0, 15)).toEqual(
            near([0.09, 0.01, 0.003, 0, 0, 0, 0.04, -0.002, 0, 0, 0, 0.16, 0, 0, 0]),
        )
        expect(covariance.slice(15)).toEqual(near([9.869604, 0, 0, 9.869604, 0, 9.869604]))
    })

    test("follows the heading, and counts a reset when an edit of the site makes the position jump", async () => {
        const { position, change } = await connect()
        const turned = { ...HANGAR, origin: { ...ORIGIN, heading: 90 } }
        change({ ...HANGAR, name: "Other" })
        expect(await position()).toMatchObject({ x: 2, y: 1, resetCounter: 0 })
        change(turned)
        const { x, y, covariance, resetCounter } = await position({ covariance: COVARIANCE })
        expect([x, y, covariance[0], covariance[1], covariance[6], resetCounter]).toEqual(
            near([-1, 2, 0.04, -0.01, 0.09, 1]),
        )
        change({ ...turned, anchors: HANGAR.anchors.with(0, { id: 1, position: [0.5, 0, 2.5] }) })
        expect((await position()).resetCounter).toBe(2)
    })

    test("stamps the time of measurement by the clock of its TIMESYNC answers, even if the computer's is set", async () => {
        const { position, say, server } = await connect()
        const before = await say()
        const clock = vi.spyOn(Date, "now").mockReturnValue(Date.now() + 86_400_000)
        onTestFinished(() => clock.mockRestore())
        const { usec } = await position({ timeS: server.nowS - 0.25 })
        const after = await say()
        expect(before).toMatchObject({ ts1: 99n, targetSystem: SYSTEM, targetComponent: 1 })
        expect(usec + 250_001n).toBeGreaterThanOrEqual(before.tc1 / 1000n)
        expect(usec + 249_999n).toBeLessThanOrEqual(after.tc1 / 1000n)
        expect(after.tc1 / 1_000_000n).toBeLessThan(Date.now() - 80_000_000)
    })

    test("answers neither an answer to TIMESYNC nor a request to another component", async () => {
        const { say, all } = await connect()
        await say(
            frameOf(common.TimeSync, { tc1: 5n, ts1: 1n }),
            frameOf(common.TimeSync, { tc1: 0n, ts1: 2n, targetComponent: 191 }),
        )
        expect(all("TIMESYNC")[0].ts1).toBe(99n)
    })

    test("sends neither another tag's fix nor an old one, and never changes to another tag", async () => {
        const site = { ...HANGAR, tags: ROOM.tags }
        const { fix, position, server, codes, change } = await connect(site, { vehicle: 202 })
        fix(201, { y: 11 })
        fix(202, { y: 12, timeS: server.nowS - 0.6 })
        expect((await position({ y: 13 }, 202)).x).toBe(13)
        expect(codes()).toEqual(["mavlink-late"])
        change(HANGAR)
        fix(201, { y: 14 })
        expect(codes()).toContain("mavlink-no-tag")
        change(site)
        expect((await position({ y: 15 }, 202)).x).toBe(15)
        expect(codes()).not.toContain("mavlink-no-tag")
    })

    test("gives a disarmed autopilot the origin until it reports it, and again after a restart", async () => {
        const { second, all, codes } = await connect()
        const given = () => all("SET_GPS_GLOBAL_ORIGIN")
        const origin = { latitude: 432_609_000, longitude: -799_192_000, altitude: 100_000 }
        await second()
        await second(heartbeat({ baseMode: minimal.MavModeFlag.SAFETY_ARMED }))
        expect(given()).toEqual([])
        await second(heartbeat())
        expect(given()).toMatchObject([{ ...origin, targetSystem: SYSTEM }])
        await second(heartbeat(), frameOf(common.GpsGlobalOrigin, origin))
        expect(codes()).toEqual([])
        for (let i = 0; i < 3; i++) await second()
        expect([given().length, codes()]).toEqual([1, ["mavlink-silent"]])
        await second(heartbeat())
        expect([given().length, codes()]).toEqual([2, []])
    })

    test("says so if the autopilot keeps another origin, or the site is too slow for it", async () => {
        const { second, codes, log } = await connect({ ...HANGAR, rateHz: 4 })
        await second(heartbeat(), frameOf(common.GpsGlobalOrigin, { latitude: 1, longitude: 2 }))
        expect(codes()).toEqual(["mavlink-low-rate"])
        for (let i = 0; i < 4; i++) await second(heartbeat())
        expect(codes()).toEqual(["mavlink-low-rate", "mavlink-other-origin"])
        expect(log.lines.slice(1)).toEqual([
            expect.stringMatching(/more than 5 fixes a second, and the site gives 4\. Raise rateHz/),
            expect.stringMatching(/keeps another origin.*Restart it/),
        ])
    })
})

test("MAVLink's frames are found among noise and other messages, however the stream is cut", () => {
    const damaged = heartbeat({ customMode: 2 })
    damaged[11] ^= 1
    const signing = new MavLinkProtocolV2(3, 1, MavLinkProtocolV2.IFLAG_SIGNED)
    const frames = [
        frameOf(common.Attitude, { roll: 1 }),
        heartbeat({ customMode: 1 }, new MavLinkProtocolV1(1, 1)),
        damaged,
        signing.sign(heartbeat({ customMode: 3 }, signing), 0, Buffer.alloc(32), 1_700_000_000_000),
        heartbeat({ customMode: 4 }),
        Buffer.alloc(300),
    ]
    const noise = fc.array(fc.constantFrom(0, 9, 111, 0xfd, 0xfe), { maxLength: 8 })
    const property = fc.property(noise, fc.integer({ min: 1, max: 40 }), (before, size) => {
        const [bytes, reader, found] = [
            Buffer.concat([Buffer.from(before), ...frames]),
            new FrameReader(),
            [],
        ]
        for (let at = 0; at < bytes.length; at += size)
            found.push(...reader.read(bytes.subarray(at, at + size)))
        expect(found.map(({ system, payload }) => [system, payload[0]])).toEqual([
            [1, 1],
            [3, 3],
            [SYSTEM, 4],
        ])
    })
    fc.assert(property, { seed: 1 })
})

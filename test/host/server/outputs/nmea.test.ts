import { describe, expect, onTestFinished, test, vi } from "vitest"
import { HANGAR, openVehicle, ORIGIN, soon, udpPeer } from "../../../support/vehicle.js"

async function connect(origin = ORIGIN) {
    const clock = vi.spyOn(Date, "now").mockReturnValue(Date.parse("2027-03-01T00:00:00.100Z"))
    onTestFinished(() => clock.mockRestore())
    const texts = []
    const peer = await udpPeer(bytes => texts.push(String(bytes)))
    const vehicle = await openVehicle({ nmea: peer.to }, { ...HANGAR, origin })
    const sentences = async more => {
        vehicle.fix(201, more)
        await soon(() => expect(texts).not.toEqual([]))
        return texts.shift().split(/(?<=\r\n)/)
    }
    return { ...vehicle, sentences }
}

describe("--nmea", () => {
    // The places are those of test/host/location/geodesy.test.ts. gpsd checks the checksums, in the slow tests.
    test("sends an RMC and a GGA for each fix, with the time of its measurement", async () => {
        const { sentences, server } = await connect()
        const fix = {
            x: 12.5,
            y: -7.25,
            z: 1.5,
            velocity: [-1, 1, 0],
            anchors: 8,
            timeS: server.nowS - 0.125,
        }
        expect((await sentences(fix)).map(text => text.replace(/\*[\dA-F]{2}\r\n$/, ""))).toEqual([
            "$GPRMC,235959.975,A,4315.650085,N,07955.142763,W,2.749,315.0,280227,,,A",
            "$GPGGA,235959.975,4315.650085,N,07955.142763,W,1,08,0.10,101.500,M,0.0,M,,",
        ])
    })

    test("marks a fix that the IMU carried as dead reckoning", async () => {
        const { sentences } = await connect()
        const [rmc, gga] = await sentences({ anchors: 0 })
        expect(rmc).toMatch(/,,,E\*/)
        expect(gga).toContain(",W,6,06,")
    })

    test("takes an edit of the origin, and sends nothing while there is none", async () => {
        const { sentences, change, fix, codes } = await connect()
        change({ ...HANGAR, origin: undefined })
        fix(201)
        expect(codes()).toEqual(["nmea-no-origin"])
        change({ ...HANGAR, origin: { latitude: -33.8568, longitude: 151.2153, altitude: 5, heading: 90 } })
        const [rmc, gga] = await sentences({ x: 10, y: 4, z: 1.5, velocity: [1, 0, 0] })
        expect(rmc).toContain(",3351.413409,S,15112.920593,E,1.944,180.0,")
        expect(gga).toContain(",E,1,06,0.10,6.500,M,")
        expect(codes()).toEqual([])
    })

    test("never writes 60 minutes, 360 degrees or more than 82 characters, and no speed that it lacks", async () => {
        const { sentences } = await connect({ latitude: 8.9999999999, longitude: -0.5, altitude: -9000 })
        const [rmc, gga] = await sentences({
            x: 0,
            y: 0,
            sigmaM: 1234,
            anchors: 32,
            velocity: [-0.01, 90, 0],
        })
        expect(rmc).toContain(",0900.000000,N,00030.000000,W,174.946,0.0,")
        expect(Math.max(rmc.length, gga.length)).toBeLessThanOrEqual(82)
        expect((await sentences({}))[0]).toContain(",W,,,010327,")
    })
})

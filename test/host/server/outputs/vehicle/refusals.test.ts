import { describe, expect, test } from "vitest"
import { InputError } from "../../../../../host/errors.js"
import { serialPortsOf } from "../../../../../host/server/outputs/serial-ports.js"
import { parseAddress } from "../../../../../host/server/outputs/vehicle/address.js"
import { ROOM } from "../../../../support/serving.js"
import { HANGAR, outputsFor } from "../../../../support/vehicle.js"

const TO = "udp://127.0.0.1:14550"
const TWO_TAGS = { ...HANGAR, tags: ROOM.tags }
const BY_PATH = "/dev/serial/by-path/platform-xhci-hcd.0-usb-0:1.3:1.0"

async function expectRefusal(making, pattern) {
    await expect(making).rejects.toThrow(InputError)
    await expect(making).rejects.toThrow(pattern)
}

describe("the address of a vehicle's output", () => {
    test.each([
        ["/dev/no-such-port", { kind: "serial", path: "/dev/no-such-port", baudRate: 115_200 }],
        ["./port:57600", { kind: "serial", path: "./port", baudRate: 57_600 }],
        ["COM12:4800", { kind: "serial", path: "COM12", baudRate: 4800 }],
        [BY_PATH, { path: BY_PATH, baudRate: 115_200 }],
        [`${BY_PATH}:921600`, { path: BY_PATH, baudRate: 921_600 }],
        [TO, { kind: "udp", host: "127.0.0.1", port: 14550 }],
        ["tcp://localhost:5762", { kind: "tcp", host: "localhost", port: 5762 }],
        ["UDP://[::1]:80/", { kind: "udp", host: "::1", port: 80 }],
    ])("may be %s", (text, address) => {
        expect(parseAddress("--mavlink", text)).toMatchObject(address)
    })

    test.each([
        ...["", "ttyUSB0", "14550", "localhost:14550", "udp:127.0.0.1:14550", "udpin://127.0.0.1:14550"],
        ...[
            "udp://127.0.0.1",
            "udp://:14550",
            "udp://127.0.0.1:0",
            "tcp://127.0.0.1:65536",
            "tcp://127.0.0.256:1",
        ],
        ...[
            "udp://::1:14550",
            "udp://[localhost]:1",
            "udp://0.0.0.0:14550",
            "tcp://a b:1",
            "tcp://localhost:1/x",
        ],
        ...["ws://127.0.0.1:9090", "/dev/no-such-port:fast", "/dev/no-such-port,57600"],
    ])("may not be '%s'", async text => {
        for (const flag of ["mavlink", "nmea"])
            await expectRefusal(outputsFor({ [flag]: text }), new RegExp(`^--${flag}: .*udp://HOST:PORT`))
    })

    test.each([
        "",
        "localhost:9090",
        "http://localhost:9090",
        "ws://localhost",
        "ws://u:p@localhost:1",
        "ws://localhost:1/#a",
        TO,
    ])("may not be '%s' for ROS", ros => expectRefusal(outputsFor({ ros }), /^--ros: .*ws:\/\/HOST:PORT/))

    test("may not have an impossible baud rate", () =>
        expectRefusal(outputsFor({ nmea: "/dev/no-such-port:921" }), /^--nmea: 921 is no baud rate.*:57600/))

    test.skipIf(process.platform === "win32")("may not be a file", () =>
        expectRefusal(outputsFor({ nmea: import.meta.filename }), /^--nmea: .*\.ts is not a serial port/),
    )

    test("may not be the serial port of a board or of another output", async () => {
        const both = await outputsFor({ mavlink: "./a:57600", nmea: "./b" })
        expect(serialPortsOf(both, ["./c", "./c"])).toEqual(["./a", "./b"])
        expect(() => serialPortsOf(both, ["b"])).toThrow(/^--nmea: .\/b is also given to --port/)
        const same = await outputsFor({ mavlink: "COM3", nmea: "com3:4800" })
        expect(() => serialPortsOf(same)).toThrow(/^--mavlink: COM3 is also given to --nmea/)
    })
})

test.each([
    [{ mavlink: TO }, TWO_TAGS, /^--mavlink: site.json has several tags \(201, 202\).*--vehicle 201/],
    [{ nmea: TO, vehicle: 1 }, TWO_TAGS, /^--vehicle: site.json has no tag 1\..*\(201, 202\)/],
    [{ mavlink: TO, vehicle: 202 }, HANGAR, /^--vehicle: site.json has no tag 202/],
    [{ nmea: TO }, { ...HANGAR, tags: [] }, /^--nmea: site.json has no tag\./],
    [{ vehicle: 201 }, HANGAR, /^--vehicle: only --mavlink and --nmea use it/],
    [{ vehicle: 201, ros: "ws://127.0.0.1:9090" }, HANGAR, /^--vehicle: only --mavlink and --nmea use it/],
    [{ nmea: TO }, { ...HANGAR, origin: undefined }, /^--nmea: site.json has no "origin".*"latitude"/],
])("the flags %j are refused where the site or the other flags do not fit them", (flags, site, pattern) =>
    expectRefusal(outputsFor(flags, site), pattern),
)

import { writeFileSync } from "node:fs"
import { join } from "node:path"
import { describe, expect, it } from "vitest"
import { scratchFolder, uwb } from "../../support/environment.js"
import { imuSamples, weaving } from "../location/fusion/support.js"
import { distance } from "../location/support.js"
import { anchorsCalled, lines, locate, long, NAMES, ROOM } from "./support.js"

const OURS = "time_s,ax_mps2,ay_mps2,az_mps2,gx_radps,gy_radps,gz_radps"
const DEGREES = 180 / Math.PI
const SAMPLES = imuSamples({ seconds: 11 })
/** The radio is silent from 8 to 10 s. */
const ROUNDS = Array.from({ length: 110 }, (_, k) => k / 10)
    .filter(timeS => timeS <= 8 || timeS >= 10)
    .map(timeS => ({ timeS, ranges: ROOM.map(anchor => distance(anchor, weaving(timeS))) }))
const rangesOf = (tags = ["0"], rounds = ROUNDS) =>
    lines([
        "time_s,tag,anchor,range_m",
        ...tags.map(tag => long([], r => `${r.timeS},${tag},${r.name},${r.range}`, rounds).trim()),
    ])

const rows = ({ time = timeS => timeS, a = 1, w = 1, samples = SAMPLES } = {}) =>
    samples.map(s =>
        [time(s.timeS), ...s.accelerationMps2.map(v => v * a), ...s.turnRadps.map(v => v * w)].join(),
    )

function fuse(table, flags = "", ranges = rangesOf()) {
    const path = join(scratchFolder(), "imu.csv")
    writeFileSync(path, table)
    return locate(ranges, `--imu ${path} ${flags}`, undefined, ["--height", "1.2"])
}

/** A straight line through the same 2 s ends about 2 m off. */
function expectCarried({ fixes, carriedFixes }, outages = 1) {
    const carried = fixes.filter(({ timeS }) => timeS > 8 && timeS < 10)
    expect(carried).toHaveLength(39 * outages)
    expect(carriedFixes).toBeGreaterThanOrEqual(carried.length)
    expect(Math.max(...carried.map(({ timeS, place }) => distance(place, weaving(timeS))))).toBeLessThan(0.6)
}

describe("uwb locate --imu", () => {
    const [g, ms] = [1 / 9.80665, timeS => Math.round(1000 * timeS)]
    const clock = timeS => new Date(ms(timeS)).toISOString().slice(11, -1)
    const shuffled = rows().map((_, i, all) => all[(i * 487) % all.length])

    it.each([
        ["our own names", lines([OURS, rows()]), /^\d+ fixes/],
        [
            "g and degrees by name",
            lines(["time_ms,ax_g,ay_g,az_g,gx_dps,gy_dps,gz_dps", rows({ time: ms, a: g, w: DEGREES })]),
            /"gx_dps" is .* in degrees/,
        ],
        [
            "units in brackets",
            lines([
                "Time (s),Acc X (m/s²),Acc Y (m/s^2),Acc Z [m s^-2],Gyro X (°/s),Gyro Y (deg/s),Gyro Z [deg/sec]",
                rows({ w: DEGREES }),
            ]),
            /"Gyro Z \[deg\/sec\]" is .* degrees a second\n/,
        ],
        [
            "g, degrees and milliseconds by their values",
            lines(["t,accX,accY,accZ,gyroX,gyroY,gyroZ", rows({ time: ms, a: g, w: DEGREES })]),
            /in g, judged[^]*in degrees a second, judged/,
        ],
        [
            "the names of ROS",
            lines([
                [
                    "%time",
                    ...["linear_acceleration", "angular_velocity"].flatMap(part =>
                        [..."xyz"].map(axis => `field.${part}.${axis}`),
                    ),
                ].join(),
                rows({ time: t => 1e6 * ms(t) }),
            ]),
            /nanoseconds[^]*in radians a second, judged/,
        ],
        ["clock times", lines([OURS.replace("time_s", "time"), rows({ time: clock })]), /times of day/],
        [
            "a spreadsheet's UTF-16",
            Buffer.from(
                `\ufeffRun 3\r\n${lines([OURS, rows()]).replaceAll(",", ";").replaceAll(".", ",")}`,
                "utf16le",
            ),
            /^\d+ fixes/,
        ],
        ["the newest row first", lines([OURS, rows().reverse()]), /^\d+ fixes/],
        ["shuffled rows", lines([OURS, shuffled]), /^\d+ fixes/],
        [
            "a wild time and a bad row",
            lines([OURS, rows().with(300, "99999,0,0,9.8,0,0,0").with(400, "4,NaN,0,0,0,0,0")]),
            /line 402: ax_mps2 "NaN" is not a number/,
        ],
    ])("reads %s", async (_, table, said) => {
        const result = await fuse(table)
        expectCarried(result)
        expect(result.said).toMatch(said)
    })

    it("takes names and units from the options", async () => {
        const table = lines(["time_s,fwd,ay,az,gx,gy,gz", rows({ a: 1000 * g, w: DEGREES })])
        expectCarried(await fuse(table, "--imu-column ax_mps2=fwd --accel-unit mg --gyro-unit dps"))
    })

    it("knows a still gyroscope's degrees by its bias", async () => {
        const samples = imuSamples({ place: () => [1, 1, 1], swing: 0, turnBias: 0.02, seconds: 11 })
        const { said } = await fuse(lines(["time_s,ax,ay,az,gx,gy,gz", rows({ samples, w: DEGREES })]))
        expect(said).toContain("in degrees a second, judged")
    })

    it("gives one IMU to all tags, or each its own", async () => {
        expectCarried(await fuse(lines([OURS, rows()]), "", rangesOf(["a", "b"])), 2)
        const table = lines([
            `${OURS},tag`,
            rows().map(row => `${row},B`),
            rows({ a: g }).map(row => `${row},a`),
        ])
        const result = await fuse(table, "", rangesOf(["a", "b", "c"]))
        expectCarried(result)
        expect(result.said).toMatch(/IMU of tag "a" does not read about 9.8[^]*no samples for tag "c"/)
    })

    it("pairs the runs of tables whose time starts anew, also when smoothing", async () => {
        const second = rows({ samples: imuSamples({ seconds: 11, mounting: [0, 0, 0] }) })
        expectCarried(
            await fuse(lines([OURS, rows(), second]), "--smooth", rangesOf(["0"], [...ROUNDS, ...ROUNDS])),
            2,
        )
    })

    it("says when the clocks have nothing in common", async () => {
        const { said, carriedFixes } = await fuse(lines([OURS, rows({ time: timeS => timeS + 500 })]))
        expect(said).toContain("Its samples run from 500 to 511 s, and the measurements from 0 to 10.9 s")
        expect(carriedFixes).toBe(0)
    })

    it.each([
        [
            lines(["time_s,ax,ay,az,gx,gy", "0,0,0,9.8,0,0"]),
            "",
            /line 1: the header has no column gz_radps.*--imu-column/,
        ],
        [
            lines(["time_s,ax,ay,az,gx,gy,gz", rows({ a: 16384 * g })]),
            "",
            /usual size of 1\.6\de\+4.*--accel-unit/,
        ],
        [
            lines(["time_s,ax,ay,az,gx,gy,gz", SAMPLES.map(s => `${s.timeS},0,0,1,0,0,6`)]),
            "",
            /Give --gyro-unit/,
        ],
        [lines([OURS, "0,a,0,0,0,0,0"]), "", /holds no usable sample[^]*line 2/],
        [lines([OURS, rows()]), "--filter none", /--imu needs the tracker/],
    ])("names the cause and the remedy, case %#", async (table, flags, message) => {
        await expect(fuse(table, flags)).rejects.toThrow(message)
    })

    it("reads the samples from standard input", () => {
        const cwd = scratchFolder()
        writeFileSync(join(cwd, "anchors.csv"), anchorsCalled(NAMES))
        writeFileSync(join(cwd, "run.csv"), rangesOf())
        const args = ["locate", "run.csv", "--anchors", "anchors.csv", "--imu", "-"]
        const { stdout } = uwb(args, { cwd, input: lines([OURS, rows()]) })
        expect(stdout).toMatch(/^9,0,([^,]+,){4}0,/m)
    })
})

import { readFileSync, writeFileSync } from "node:fs"
import { join } from "node:path"
import { Command } from "commander"
import { expect, vi } from "vitest"
import { register } from "../../../host/cli/commands/locate.js"
import { packageRoot } from "../../../host/package-root.js"
import { scratchFolder } from "../../support/environment.js"
import { distance } from "../location/support.js"

export const ROOM = [
    [0, 0, 2.5],
    [8, 0, 2.5],
    [8, 6, 2.5],
    [0, 6, 2.5],
]
export const NAMES = ["A1", "A2", "A3", "A4"]

export const lines = rows => `${rows.flat().join("\n")}\n`
export const anchorsCalled = names =>
    lines(["anchor,x_m,y_m,z_m", names.map((name, i) => `${name},${ROOM[i]}`)])

/** Twelve rounds, ten a second, of a tag that walks at 0.5 m/s. */
export const WALK = Array.from({ length: 12 }, (_, k) => {
    const place = [3 + k / 20, 2, 1]
    return { k, timeS: k / 10, place, ranges: ROOM.map(anchor => distance(anchor, place)) }
})

/** A table of the walk with a row for each anchor. `row` gets the round, with that anchor's `name`, `range` and `i`. */
export const long = (header, row, walk = WALK) =>
    lines([
        header,
        ...walk.map(round => round.ranges.map((range, i) => row({ ...round, name: NAMES[i], range, i }))),
    ])

/** Runs `uwb locate` in this process. */
export async function locateFiles(args) {
    const out = join(scratchFolder(), "fixes.csv")
    const [stdout, stderr] = ["log", "error"].map(name =>
        vi.spyOn(console, name).mockImplementation(() => {}),
    )
    try {
        const program = new Command().exitOverride()
        register(program)
        await program.parseAsync(["locate", ...args, "--json", "--out", out], { from: "user" })
        const [, ...rows] = readFileSync(out, "utf8").trim().split("\n")
        const fixes = rows
            .map(row => row.split(","))
            .map(([time, tag, x, y, z, sigma, , sigmaZ, ...velocity]) => ({
                timeS: Number(time),
                tag,
                place: [x, y, z].map(Number),
                sigmaM: Number(sigma),
                sigmaZM: Number(sigmaZ),
                velocity,
            }))
        return { ...JSON.parse(stdout.mock.calls[0][0]), fixes, said: stderr.mock.calls.join("\n") }
    } finally {
        stdout.mockRestore()
        stderr.mockRestore()
    }
}

/** The same for a file in a folder of `cases`. */
export function locateCase(folder, file = "ranges.csv", flags = ["--height", "1"]) {
    const path = name => join(packageRoot, "test/host/tables/cases", folder, name)
    return locateFiles(["--anchors", path("anchors.csv"), path(file), ...flags])
}

/** The same for the texts of a log and of its anchors, of which null stands for none. */
export function locate(log, flags = "", anchors = anchorsCalled(NAMES), height = ["--height", "1"]) {
    const folder = scratchFolder()
    writeFileSync(join(folder, "log"), log)
    writeFileSync(join(folder, "layout"), anchors ?? "")
    const layout = anchors === null ? [] : ["--anchors", join(folder, "layout")]
    return locateFiles([join(folder, "log"), ...layout, ...height, ...flags.split(" ").filter(Boolean)])
}

/** `startS` and `stepS` give the times that the fixes must have. */
export function expectWalk({ fixes }, { startS = 0, stepS = 0.1, withinM = 0.06 } = {}) {
    expect(fixes).toHaveLength(WALK.length)
    for (const { k, place } of WALK) {
        expect(fixes[k].timeS).toBeCloseTo(startS + k * stepS, 5)
        expect(distance(fixes[k].place, place)).toBeLessThan(withinM)
    }
}

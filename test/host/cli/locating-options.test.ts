import { Command } from "commander"
import { expect, test } from "vitest"
import { heightRangeOption } from "../../../host/cli/locating-options.js"

const parse = text =>
    new Command()
        .exitOverride()
        .configureOutput({ writeErr() {} })
        .addOption(heightRangeOption())
        .parse(["--height-range", text], { from: "user" })
        .opts().heightRange

test.each([
    ["0,10", [0, 10]],
    ["-3.5,-1", [-3.5, -1]],
    [" 1 , 1 ", [1, 1]],
])("--height-range takes %j", (text, range) => {
    expect(parse(text)).toEqual(range)
})

test.each(["2", "0,", ",2", "0,1,5", "0-2", "0,Infinity", "low,high"])("--height-range refuses %j", text => {
    expect(() => parse(text)).toThrow(/two heights in metres/)
})

test("--height-range refuses the wrong order", () => {
    expect(() => parse("2,-1")).toThrow("lower height first: -1,2.")
})

import js from "@eslint/js"
import { defineConfig } from "eslint/config"
import { createTypeScriptImportResolver } from "eslint-import-resolver-typescript"
import { importX } from "eslint-plugin-import-x"
import tseslint from "typescript-eslint"

/** The folders of host/. Each may import only from those before it, so the emulator's truth cannot reach the server. */
const ORDER = [
    "text",
    "files",
    "location",
    "report",
    "tables",
    "images",
    "serial",
    "site",
    "server",
    "planning",
    "web",
    "emulator",
    "rig",
    "gateway",
    "sim",
    "commissioning",
    "serve",
    "exports",
    "cli",
]

const foldersAfter = place => ({
    regex: `^(\\./|(\\.\\./)+)(${ORDER.slice(place + 1).join("|")})/`,
    message: `The folders of host/ import only from earlier ones, in this order: ${ORDER.join(", ")}.`,
})
const firmware = {
    regex: "(^|/)src/(?!protocol/)",
    message: "host/ shares only src/protocol with the firmware.",
}
const anyFirmware = {
    regex: "(^|/)src/",
    message: "A model shares no constant with the firmware: a misread value would agree with itself.",
}
const tooling = { regex: "(^|/)(scripts|test)/", message: "The package does not hold scripts/ or test/." }
const host = { regex: "(^|/)host/|^node:", message: "src/ runs on a board, without Node." }
const roles = {
    regex: "(^|/)(air|anchor|tag|sync-node|platform)/|/protocol/(?!time|air-time)",
    message: "The driver knows nothing of roles or frames.",
}

const quantity = "Identifier[name=/(^(us|ms|ticks)|Us|Ms|Ticks)$/]"
const truthOfQuantity = {
    selector: `:matches(IfStatement, ConditionalExpression) > ${quantity}.test, UnaryExpression[operator="!"] > ${quantity}, LogicalExpression > ${quantity}.left`,
    message: "DeviceScript's VM takes every number that is not a 32-bit integer as false. Compare it with 0.",
}
const castIntoVm = {
    selector: "TSAsExpression > TSUnknownKeyword",
    message: "Reach into the VM's internals only in src/vm-internals.ts.",
}
const modeByName = {
    selector: ":matches(BinaryExpression, SwitchCase) > Literal[value=/^(twr|twr-broadcast|tdoa)$/]",
    message: "Ask the mode's rules in host/site/modes, so that a new mode cannot be forgotten here.",
}

/** Forbids the given imports, whether static or dynamic, and the given syntax. The last wall that matches a file holds. */
const wall = (files, patterns, syntax) => ({
    files,
    rules: {
        "no-restricted-imports": ["error", { patterns }],
        "no-restricted-syntax": [
            "error",
            ...syntax,
            ...patterns.map(({ regex, message }) => ({
                selector: `ImportExpression > Literal[value=/${regex.replaceAll("/", "\\u002F")}/]`,
                message,
            })),
        ],
    },
})
const hostWall = (files, ...patterns) => wall(files, [tooling, ...patterns], [modeByName])

export default defineConfig(
    { ignores: ["dist", ".devicescript", "coverage"] },
    js.configs.recommended,
    tseslint.configs.recommended,
    { files: ["**/*.{js,mjs}"], languageOptions: { globals: { process: "readonly", console: "readonly" } } },
    {
        files: ["{host,src,scripts,test}/**/*.ts"],
        plugins: { "import-x": importX },
        settings: {
            "import-x/extensions": [".ts"],
            "import-x/resolver-next": [createTypeScriptImportResolver()],
        },
        languageOptions: { parserOptions: { project: "tsconfig.lint.json" } },
        rules: {
            "import-x/no-cycle": ["error", { ignoreExternal: true }],
            "@typescript-eslint/no-floating-promises": "error",
        },
    },
    // A folder that has no place in the order may import from none.
    hostWall(["host/**"], firmware, foldersAfter(-1)),
    ORDER.map((folder, place) => hostWall([`host/${folder}/**`], firmware, foldersAfter(place))),
    hostWall(["host/emulator/{dw1000,air,imu}/**"], anyFirmware, foldersAfter(ORDER.indexOf("emulator"))),
    wall(["src/**"], [host], [truthOfQuantity, castIntoVm]),
    wall(["src/dw1000/**"], [host, roles], [truthOfQuantity, castIntoVm]),
    wall(["src/vm-internals.ts"], [host], [truthOfQuantity]),
)

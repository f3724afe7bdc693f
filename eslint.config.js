import js from "@eslint/js"
import { defineConfig } from "eslint/config"
import tseslint from "typescript-eslint"

const firmware = {
    regex: "(^|/)src/(?!protocol/)",
    message: "host/ shares only src/protocol with the firmware.",
}
const anyFirmware = {
    regex: "(^|/)src/",
    message:
        "The DW1000 model shares no constant with the firmware: a misread value would agree with itself.",
}
const emulator = {
    regex: "(^|/)emulator/",
    message: "location/ and server/ must not see the emulator: the truth reaches only the scoring.",
}
const host = { regex: "(^|/)host/|^node:", message: "src/ runs on a board, without Node." }
const roles = {
    regex: "(^|/)(anchor|tag|sync-node|platform)/|/protocol/(?!time|air-time)",
    message: "The driver knows nothing of roles or frames.",
}

const quantity = "Identifier[name=/(^(us|ms|ticks)|Us|Ms|Ticks)$/]"
const truthOfQuantity = {
    selector: `:matches(IfStatement, ConditionalExpression) > ${quantity}.test, UnaryExpression[operator="!"] > ${quantity}, LogicalExpression > ${quantity}.left`,
    message: "DeviceScript's VM takes every number that is not a 32-bit integer as false. Compare it with 0.",
}

/** Forbids the given imports in the given files, whether static or dynamic. */
const wall = (files, ...patterns) => ({
    files,
    rules: {
        "no-restricted-imports": ["error", { patterns }],
        "no-restricted-syntax": [
            "error",
            ...(files[0].startsWith("src/") ? [truthOfQuantity] : []),
            ...patterns.map(({ regex, message }) => ({
                selector: `ImportExpression > Literal[value=/${regex.replaceAll("/", "\\u002F")}/]`,
                message,
            })),
        ],
    },
})

export default defineConfig(
    { ignores: ["dist", ".devicescript", "coverage"] },
    js.configs.recommended,
    tseslint.configs.recommended,
    { files: ["**/*.{js,mjs}"], languageOptions: { globals: { process: "readonly", console: "readonly" } } },
    wall(["host/**"], firmware),
    wall(["host/emulator/dw1000/**", "host/emulator/air/**"], anyFirmware),
    wall(["host/location/**", "host/server/**"], firmware, emulator),
    wall(["src/**"], host),
    wall(["src/dw1000/**"], host, roles),
)

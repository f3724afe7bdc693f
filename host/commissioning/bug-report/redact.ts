// Takes out of text what its owner would not want to publish: secrets, networks, addresses and their own name.
import { homedir, userInfo } from "node:os"
import { readJsonFile } from "../../files/json-file.js"
import { secretsPath } from "../../site/secrets.js"
import { linkKey } from "../../site/settings.js"
import type { SiteFile } from "../diagnosis.js"

type Rule = [pattern: RegExp, replacement: string]

const SECRET_VARIABLES = ["UWB_SITE_KEY", "UWB_WIFI_SSID", "UWB_WIFI_PASSWORD"]
/** Accounts that name nobody. Hiding these words would garble every message, and so give them away. */
const COMMON_ACCOUNTS = ["node", "uwb", "dev", "anchor", "tag", "user"]

/** The WiFi lines that are known to name nothing. */
const PLAIN_WIFI = String.raw`(?:start scan|can't scan|conn error|scan done: \d+ results|sta disconnect(?:, re(?:scan|connect)\.\.\.)?|starting\.\.\.)`

/**
 * The runtime logs every network in reach, the one that it joins, its own addresses and the server's (wifi.c,
 * sock.c, usb.c and wssk_health.c). A line can lack its start or break off into another, so a line that names a
 * network is known by either end.
 */
const RUNTIME_RULES: Rule[] = [
    [/^.*(\[rssi:-?\d+\])$/, "wifi: <network> $1"],
    [/^wifi: connecting to '.*/, "wifi: connecting to <network>"],
    [
        new RegExp(
            String.raw`wifi:(?! (?:${PLAIN_WIFI}|<network> \[rssi:-?\d+\]|connecting to <network>)$).*`,
            "i",
        ),
        "wifi: <hidden>",
    ],
    [/^(?![>*!] ).*(?:'|rssi:.*[^\]])$/, "<hidden>"],
    [/(getaddrinfo|connect|connected to|connecting to|completed with) \S+:\d+/, "$1 <address>"],
    [/(WS|WSSK\S*|CONN|USB serial|conn string): .*/, "$1: <hidden>"],
    [/(got ip|mac:) [\da-f]+/, "$1 <address>"],
]
const ADDRESS_RULES: Rule[] = [
    [/\b\d{1,3}(?:\.\d{1,3}){3}\b/g, "<address>"],
    [/\b[\da-f]{2}(?::[\da-f]{2}){5}\b/gi, "<address>"],
]

/** A short text counts only as a word of its own, or a user "pi" would hide part of every Pico. */
function literal(text: string | undefined, replacement: string, flags = ""): Rule[] {
    if (!text) return []
    const escaped = text.replace(/[$()*+.?[\\\]^{|}]/g, "\\$&")
    const pattern = text.length < 8 ? `(?<![\\p{L}\\p{N}])${escaped}(?![\\p{L}\\p{N}])` : escaped
    return [[new RegExp(pattern, `gu${flags}`), replacement]]
}

function orNothing<T>(find: () => T): T | undefined {
    try {
        return find()
    } catch {
        return undefined
    }
}

function secretsOf(file: SiteFile | undefined): string[] {
    const stored = orNothing(() => file && readJsonFile(secretsPath(file.path)).value) ?? {}
    return [...SECRET_VARIABLES.map(name => process.env[name]), ...Object.values(stored)]
        .filter((value): value is string => typeof value === "string" && value !== "")
        .flatMap(secret => [secret, linkKey(secret).toString("hex")])
        .sort((a, b) => b.length - a.length)
}

function personalRules(): Rule[] {
    const home = orNothing(homedir)
    const { USER, USERNAME, SUDO_USER } = process.env
    const accounts = [orNothing(() => userInfo().username), USER, USERNAME, SUDO_USER]
    return [
        ...literal(home === "/" ? undefined : home, "~"),
        [/(?:\/home|\/Users|[A-Z]:\\Users)[/\\][^/\\\s]+/g, "~"],
        ...accounts.flatMap(name =>
            COMMON_ACCOUNTS.includes(name ?? "") ? [] : literal(name, "<user>", "i"),
        ),
    ]
}

const apply = (rules: readonly Rule[], text: string): string =>
    rules.reduce((text, [pattern, replacement]) => text.replace(pattern, replacement), text)

export class Redactor {
    private readonly rules: Rule[]

    /** `heldKeys` are those that boards hold, which need not be in any file here. */
    constructor(file?: SiteFile, heldKeys: readonly Buffer[] = []) {
        const secrets = [...heldKeys.map(key => key.toString("hex")), ...secretsOf(file)]
        this.rules = [
            ...secrets.flatMap(secret => literal(secret, "<secret>")),
            ...literal(file?.site.server.host, "<address>", "i"),
            ...ADDRESS_RULES,
            ...personalRules(),
        ]
    }

    /** A copy of plain data, with every text in it redacted. */
    value<T>(value: T): T {
        const redact = (_key: string, part: unknown): unknown =>
            typeof part === "string" ? apply(this.rules, part) : part
        return JSON.parse(JSON.stringify(value, redact)) as T
    }

    /** The same for an entry of a board's log. */
    entry<T extends { kind: string; text: string }>(entry: T): T {
        return this.value(
            entry.kind === "line" ? { ...entry, text: apply(RUNTIME_RULES, entry.text) } : entry,
        )
    }
}

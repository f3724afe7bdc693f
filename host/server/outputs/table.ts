// The table of outputs, in the order in which they open. `uwb --help` loads this file, so it imports no output
// until that one is asked for.
import { InputError } from "../../errors.js"
import { DEFAULT_HTTP_HOST, DEFAULT_HTTP_PORT } from "./http-defaults.js"
import type { Output, OutputContext } from "./output.js"

/** A flag of `uwb serve`. The value of `--mqtt-topic` reaches its output as `mqttTopic`. */
export interface Flag {
    usage: string
    help: string
    default?: string | number
    /** The least and the most, for a flag that takes a whole number. */
    whole?: [number, number]
    /** The same, for one that takes any number. */
    range?: [number, number]
    /** Its values make a list. */
    repeatable?: boolean
    /** It is refused unless one of these flags is given too. */
    needs?: string[]
}

export interface OutputRow<Flags> {
    flags: Flag[]
    load: () => Promise<{ createOutput: (flags: Flags, context: OutputContext) => Output }>
    isAsked: (flags: Flags) => boolean
}

/** Takes the type of a row's flags from its file. */
const row = <Flags>(given: OutputRow<Flags>): OutputRow<Flags> => given

/** `uwb replay --serve` takes these too. */
export const HTTP_FLAGS: Flag[] = [
    {
        usage: "--http-host <address>",
        help: "where the page and the API listen; 0.0.0.0 needs a token",
        default: DEFAULT_HTTP_HOST,
    },
    {
        usage: "--http-port <n>",
        help: "0 takes any that is free",
        whole: [0, 65535],
        default: DEFAULT_HTTP_PORT,
    },
    {
        usage: "--token <token>",
        help: "what clients must give; UWB_HTTP_TOKEN keeps it out of the process list",
    },
    {
        usage: "--allow-host <name>",
        help: "a further name that the server is reached by; repeatable",
        repeatable: true,
    },
    {
        usage: "--allow-origin <origin>",
        help: "let this origin's pages use the API and the stream, as in https://app.example; repeatable",
        repeatable: true,
    },
]

export const OUTPUTS = [
    row({
        flags: HTTP_FLAGS,
        load: () => import("./http.js"),
        isAsked: () => true,
    }),
    row({
        flags: [{ usage: "--jsonl", help: "print each fix as a line of JSON" }],
        load: () => import("./lines.js"),
        isAsked: ({ jsonl }) => !!jsonl,
    }),
    row({
        flags: [
            {
                usage: "--record <file.mcap>",
                help: "keep every record and fix, for uwb replay and Foxglove; FOLDER/ gets a new file each hour",
            },
            {
                usage: "--keep-gb <n>",
                help: "delete the folder's oldest recordings to keep it within so many gigabytes",
                range: [0.001, 1e6],
                needs: ["--record"],
            },
            { usage: "--force", help: "let --record replace a file" },
        ],
        load: () => import("./recording.js"),
        isAsked: ({ record }) => record !== undefined,
    }),
    row({
        flags: [
            { usage: "--mqtt <url>", help: "publish to this broker, such as mqtt://localhost" },
            {
                usage: "--mqtt-topic <topic>",
                help: "what the topics begin with (default: uwb/ and the site's name)",
            },
        ],
        load: () => import("./mqtt.js"),
        isAsked: ({ mqtt }) => mqtt !== undefined,
    }),
    row({
        flags: [
            {
                usage: "--mavlink <to>",
                help: "send one tag's fixes to an autopilot: a serial PORT[:BAUD], udp://HOST:PORT or tcp://HOST:PORT",
            },
        ],
        load: () => import("./mavlink.js"),
        isAsked: ({ mavlink }) => mavlink !== undefined,
    }),
    row({
        flags: [
            {
                usage: "--nmea <to>",
                help: "send one tag's fixes as a GNSS receiver does, to the same kinds of address",
            },
            {
                usage: "--vehicle <id>",
                help: "the tag for --mavlink and --nmea, if the site has several",
                whole: [1, 65533],
                needs: ["--mavlink", "--nmea"],
            },
        ],
        load: () => import("./nmea.js"),
        isAsked: ({ nmea }) => nmea !== undefined,
    }),
    row({
        flags: [
            {
                usage: "--ros <url>",
                help: "publish every tag's fixes to ROS 2, through rosbridge at ws://HOST:PORT",
            },
        ],
        load: () => import("./ros.js"),
        isAsked: ({ ros }) => ros !== undefined,
    }),
] as const

/** The flags of all the rows together. */
export type OutputFlags = (typeof OUTPUTS)[number] extends OutputRow<infer Flags> ? Flags : never

function requireNeeded({ usage, needs }: Flag, flags: object): void {
    const isGiven = (name: string): boolean =>
        Reflect.get(
            flags,
            name.slice(2).replace(/-(.)/g, (_, letter: string) => letter.toUpperCase()),
        ) !== undefined
    const [name] = usage.split(" ")
    if (needs && isGiven(name) && !needs.some(isGiven))
        throw new InputError(
            `${name}: only ${needs.join(" and ")} ${needs.length > 1 ? "use it. Add one of them" : "uses it. Add that"}, or leave it out.`,
        )
}

/** Loads and makes the outputs that the flags ask for. Nothing is opened yet. */
export async function createOutputs<Flags extends object>(
    rows: readonly OutputRow<Flags>[],
    flags: Flags,
    context: OutputContext,
): Promise<Output[]> {
    for (const flag of rows.flatMap(row => row.flags)) requireNeeded(flag, flags)
    const files = await Promise.all(rows.filter(({ isAsked }) => isAsked(flags)).map(({ load }) => load()))
    return files.map(({ createOutput }) => createOutput(flags, context))
}

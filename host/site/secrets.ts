// The site's key and the WiFi credentials. They come from the environment, from a private file beside the
// site file, or from a prompt, in that order. No message ever holds one.
import { randomBytes } from "node:crypto"
import { existsSync, realpathSync, rmSync, statSync, writeFileSync } from "node:fs"
import { createInterface } from "node:readline/promises"
import { Writable } from "node:stream"
import { z } from "zod"
import { InputError, messageOf } from "../errors.js"
import { type JsonSource, readJsonFile } from "../files/json-file.js"
import { writeFileWhole } from "../files/output-file.js"

const secretsSchema = z.strictObject({
    version: z.literal(1).default(1),
    siteKey: z.string().optional(),
    wifiSsid: z.string().optional(),
    wifiPassword: z.string().optional(),
})
type Secrets = z.infer<typeof secretsSchema>

/** A recorded challenge and its answer let an eavesdropper try keys at leisure. */
const MIN_KEY_LENGTH = 12
/** The runtime cuts anything longer, a byte short of what WiFi allows. */
const MAX_SSID_BYTES = 31
const MAX_PASSWORD_BYTES = 63
const MIN_PASSWORD_BYTES = 8

export interface WifiCredentials {
    ssid: string
    password: string
}

class KeyNotKept extends InputError {}

export function secretsPath(sitePath: string): string {
    return `${sitePath.replace(/\.json$/i, "")}.secrets.json`
}

const othersHaveAccess = (path: string): boolean => (statSync(path).mode & 0o077) !== 0

/**
 * Whether even a file that is made private beside this one is not, as on a Windows drive under WSL, where chmod
 * could not help. The file system's type would not tell: the same drive keeps modes if it is mounted with `metadata`.
 */
function ignoresModes(path: string): boolean {
    const probe = `${realpathSync(path)}.${randomBytes(4).toString("hex")}.probe`
    try {
        writeFileSync(probe, "", { flag: "wx", mode: 0o600 })
    } catch {
        return false
    }
    try {
        return othersHaveAccess(probe)
    } finally {
        rmSync(probe, { force: true })
    }
}

function readSecrets(sitePath: string): Secrets {
    const path = secretsPath(sitePath)
    if (!existsSync(path)) return { version: 1 }
    if (process.platform !== "win32" && othersHaveAccess(path) && !ignoresModes(path))
        throw new InputError(`${path}: other users can read it. Make it private with: chmod 600 ${path}`)
    let source: JsonSource | undefined
    try {
        source = readJsonFile(path)
    } catch {
        // The reader's message quotes the file.
    }
    const { data } = secretsSchema.safeParse(source?.value)
    if (data) return data
    throw new InputError(
        `${path}: write it as JSON with only "siteKey", "wifiSsid" and "wifiPassword", each as text in quotes.`,
    )
}

/** The site's key, if there is one yet. */
export function findSiteKey(sitePath: string): string | undefined {
    const key = process.env.UWB_SITE_KEY || readSecrets(sitePath).siteKey
    if (key !== undefined && key.length < MIN_KEY_LENGTH)
        throw new InputError(
            `the site key in ${process.env.UWB_SITE_KEY ? "UWB_SITE_KEY" : secretsPath(sitePath)} is too short. Use at least ${MIN_KEY_LENGTH} characters.`,
        )
    return key
}

function keep(sitePath: string, secrets: Partial<Secrets>): void {
    const text = `${JSON.stringify({ ...readSecrets(sitePath), ...secrets }, null, 4)}\n`
    writeFileWhole(secretsPath(sitePath), text, [], { secret: true })
}

/** The site's key; a site without one gets a random key, kept in the private file. */
export function ensureSiteKey(sitePath: string): string {
    const found = findSiteKey(sitePath)
    if (found) return found
    const siteKey = randomBytes(24).toString("base64url")
    try {
        keep(sitePath, { siteKey })
    } catch (error) {
        throw new KeyNotKept(
            `${secretsPath(sitePath)}: cannot keep a new site key there (${messageOf(error)}). Set UWB_SITE_KEY instead.`,
        )
    }
    return siteKey
}

/** As `ensureSiteKey`, for boards that also work without a key: undefined if a new one cannot be kept. */
export function siteKeyIfKept(sitePath: string): string | undefined {
    try {
        return ensureSiteKey(sitePath)
    } catch (error) {
        if (error instanceof KeyNotKept) return undefined
        throw error
    }
}

/** What is known of the network without asking. */
export function findWifiCredentials(sitePath: string): Partial<WifiCredentials> {
    const stored = readSecrets(sitePath)
    return {
        ssid: process.env.UWB_WIFI_SSID || stored.wifiSsid || undefined,
        password: process.env.UWB_WIFI_PASSWORD ?? stored.wifiPassword,
    }
}

/** Asks for what is not known, and keeps the answers in the private file. */
export async function wifiCredentials(
    sitePath: string,
    warn: (message: string) => void,
): Promise<WifiCredentials> {
    const known = findWifiCredentials(sitePath)
    const ssid = checkedSsid(known.ssid ?? (await ask("WiFi network", sitePath, false)))
    const password = checkedPassword(known.password ?? (await ask("WiFi password", sitePath, true)))
    const typed = {
        ...(known.ssid === undefined && { wifiSsid: ssid }),
        ...(known.password === undefined && { wifiPassword: password }),
    }
    try {
        if (Object.keys(typed).length) keep(sitePath, typed)
    } catch (error) {
        warn(
            `what you typed is not kept for the next run (${messageOf(error)}). Set UWB_WIFI_SSID and UWB_WIFI_PASSWORD instead.`,
        )
    }
    return { ssid, password }
}

function checkedSsid(ssid: string): string {
    if (ssid && Buffer.byteLength(ssid) <= MAX_SSID_BYTES) return ssid
    throw new InputError(
        `The WiFi network's name must be 1 to ${MAX_SSID_BYTES} bytes long. Check UWB_WIFI_SSID or "wifiSsid".`,
    )
}

function checkedPassword(password: string): string {
    const bytes = Buffer.byteLength(password)
    if (!bytes || (bytes >= MIN_PASSWORD_BYTES && bytes <= MAX_PASSWORD_BYTES)) return password
    throw new InputError(
        `A WiFi password is ${MIN_PASSWORD_BYTES} to ${MAX_PASSWORD_BYTES} bytes long, or empty for an open network. Check UWB_WIFI_PASSWORD or "wifiPassword".`,
    )
}

async function ask(what: string, sitePath: string, hidden: boolean): Promise<string> {
    if (!process.stdin.isTTY)
        throw new InputError(
            `the ${what} is not known. Set UWB_WIFI_SSID and UWB_WIFI_PASSWORD, or put "wifiSsid" and "wifiPassword" in ${secretsPath(sitePath)}.`,
        )
    if (hidden) process.stderr.write(`${what}: `)
    const output = hidden ? new Writable({ write: (_chunk, _encoding, done) => done() }) : process.stderr
    const prompt = createInterface({ input: process.stdin, output, terminal: true })
    try {
        return await prompt.question(`${what}: `)
    } finally {
        prompt.close()
        if (hidden) process.stderr.write("\n")
    }
}

// The `uwb` commands that the gateways' bench starts and kills.
import { type ChildProcessByStdio, spawn } from "node:child_process"
import { once } from "node:events"
import { existsSync, readFileSync } from "node:fs"
import type { Readable } from "node:stream"
import { setTimeout as sleep } from "node:timers/promises"
import { UWB } from "../../test/support/programs.js"

export const SITE_KEY = "the key of the bench"
const GIVE_UP_S = 60
/** The unit of times in /proc. */
const TICKS_PER_SECOND = 100

export class UwbProcess {
    private child: ChildProcessByStdio<null, Readable, null> | undefined

    constructor(
        private readonly args: string[],
        private readonly onOutput: (stdout: Readable) => void = stdout => stdout.resume(),
    ) {}

    /** The processor time that it has used, and its resident memory. Only Linux tells them. */
    get usage(): { cpuS: number; mib: number } {
        const folder = `/proc/${this.child?.pid}`
        if (!existsSync(folder)) return { cpuS: NaN, mib: NaN }
        const [user, system] = readFileSync(`${folder}/stat`, "utf8").split(") ")[1].split(" ").slice(11, 13)
        const [, kib] = /VmRSS:\s*(\d+)/.exec(readFileSync(`${folder}/status`, "utf8"))!
        return { cpuS: (Number(user) + Number(system)) / TICKS_PER_SECOND, mib: Number(kib) / 1024 }
    }

    start(): void {
        const env = { ...process.env, UWB_SITE_KEY: SITE_KEY }
        this.child = spawn(process.execPath, [...UWB, ...this.args], {
            env,
            stdio: ["ignore", "pipe", "ignore"],
        })
        this.onOutput(this.child.stdout)
    }

    async kill(): Promise<void> {
        if (this.child?.kill("SIGKILL")) await once(this.child, "close")
    }
}

/** The seconds until `holds` does. */
export async function timeUntil(what: string, holds: () => boolean): Promise<number> {
    const startMs = performance.now()
    const elapsedS = (): number => (performance.now() - startMs) / 1000
    while (!holds()) {
        if (elapsedS() > GIVE_UP_S) throw new Error(`${what} did not come within ${GIVE_UP_S} s`)
        await sleep(10)
    }
    return elapsedS()
}

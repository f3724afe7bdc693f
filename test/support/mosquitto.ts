// A mosquitto on loopback, for tests and benches. It forgets everything when it is killed.
import { type ChildProcess, spawn } from "node:child_process"
import { once } from "node:events"
import { writeFileSync } from "node:fs"
import { type AddressInfo, createServer } from "node:net"
import { join } from "node:path"

export interface Mosquitto {
    port: number
    url: string
    start(): Promise<void>
    kill(): Promise<void>
}

export async function freePort(): Promise<number> {
    const server = createServer().listen(0, "127.0.0.1")
    await once(server, "listening")
    const { port } = server.address() as AddressInfo
    await new Promise(resolve => server.close(resolve))
    return port
}

/** Returns once it runs. `settings` are lines of its configuration, which is kept in `folder`. */
export async function runMosquitto(program: string, folder: string, settings: string[]): Promise<Mosquitto> {
    const port = await freePort()
    const config = join(folder, "mosquitto.conf")
    writeFileSync(config, [`listener ${port} 127.0.0.1`, ...settings, ""].join("\n"))
    let child: ChildProcess
    const start = (): Promise<void> =>
        new Promise((resolve, reject) => {
            child = spawn(program, ["-c", config], { stdio: ["ignore", "ignore", "pipe"] })
            let said = ""
            child.stderr!.on("data", text => (said += text).includes("running") && resolve())
            child.on("error", reject).on("close", () => reject(new Error(`mosquitto ended: ${said}`)))
        })
    const kill = async (): Promise<void> => void (child.kill("SIGKILL") && (await once(child, "exit")))
    await start()
    return { port, url: `mqtt://127.0.0.1:${port}`, start, kill }
}

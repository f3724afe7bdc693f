// WebAssembly to text and back, by binaryen. It runs in a thread without this process's loaders, because
// tsx would spend 25 s on transforming its 15 MB, and its memory goes with the thread.
import { once } from "node:events"
import { createRequire } from "node:module"
import { pathToFileURL } from "node:url"
import { Worker } from "node:worker_threads"

const THREAD = `
const { parentPort, workerData: { url, bytes, exported } } = require("node:worker_threads")
import(url).then(({ default: binaryen }) => {
    const module = binaryen.readBinary(bytes)
    for (const name of exported) module.addFunctionExport(name, name)
    parentPort.once("message", text => parentPort.postMessage(binaryen.parseText(text).emitBinary()))
    parentPort.postMessage(module.emitStackIR())
})`

/** Exports the named functions, and has `rewrite` change the module's text, which has one instruction a line. */
export async function reassemble(
    bytes: Uint8Array,
    exported: readonly string[],
    rewrite: (text: string) => string,
): Promise<Uint8Array> {
    const url = pathToFileURL(createRequire(import.meta.url).resolve("binaryen")).href
    const thread = new Worker(THREAD, {
        eval: true,
        execArgv: [],
        env: {},
        workerData: { url, bytes, exported },
    })
    try {
        const [text] = await once(thread, "message")
        thread.postMessage(rewrite(text))
        const [result] = await once(thread, "message")
        return result
    } finally {
        await thread.terminate()
    }
}

// The instrumented VM: compiled once a process, and one instance of it a board.
import { readFileSync } from "node:fs"
import { writeFileWhole } from "../../files/output-file.js"
import { cachePath } from "../../images/cache.js"
import { prebuiltPath } from "../../package-root.js"
import * as layout from "./layout.js"

const { CONTEXT, SHARED, STATIC } = layout

/** Raise this with every change to what `instrumentVm` makes. */
const INSTRUMENTATION_VERSION = 2

/** The compiled module. */
export type Vm = object

type HostFunctions = Record<string, (...args: number[]) => number | void>

/** Node has WebAssembly, but its types come only with a browser's. */
declare const WebAssembly: {
    Module: { new (bytes: Uint8Array): Vm; imports(vm: Vm): { module: string; name: string }[] }
    RuntimeError: ErrorConstructor
    Instance: new (vm: Vm, imports: Record<string, HostFunctions>) => { exports: layout.VmExports }
}

async function compileVm(): Promise<Vm> {
    const prebuilt = prebuiltPath("vm")
    if (prebuilt) return new WebAssembly.Module(readFileSync(prebuilt))
    const path = `${cachePath("vm", [INSTRUMENTATION_VERSION, layout])}.wasm`
    try {
        return new WebAssembly.Module(readFileSync(path))
    } catch {
        const { instrumentVm } = await import("./instrument.js")
        const bytes = await instrumentVm()
        writeFileWhole(path, bytes)
        return new WebAssembly.Module(bytes)
    }
}

let loading: Promise<Vm> | undefined

/** In a checkout the first call takes some seconds; the result is kept in the cache. */
export function loadVm(): Promise<Vm> {
    return (loading ??= compileVm())
}

/** A trap is a fault in the runtime's own code. Its message gets the board and the VM's functions, by their indices. */
export function explainTrap(board: string, error: unknown): unknown {
    if (!(error instanceof WebAssembly.RuntimeError)) return error
    const functions = [...(error.stack ?? "").matchAll(/wasm-function\[(\d+)\]/g)].map(([, index]) => index)
    return new Error(
        `${board}: the runtime failed with "${error.message}" in functions ${functions.join(", ")}`,
    )
}

/** One board's VM, and access to its memory. */
export class VmInstance {
    readonly call: layout.VmExports
    readonly bytes: Buffer
    readonly words: Int32Array
    readonly doubles: Float64Array
    private readonly pristine: Uint8Array

    /** An import that `host` lacks does nothing. */
    constructor(vm: Vm, host: HostFunctions) {
        const imports: Record<string, HostFunctions> = {}
        for (const { module, name } of WebAssembly.Module.imports(vm))
            (imports[module] ??= {})[name] = host[name] ?? (() => 0)
        imports.env.emscripten_memcpy_big = (to, from, size) =>
            void this.bytes.copyWithin(to, from, from + size)
        this.call = new WebAssembly.Instance(vm, imports).exports
        const { buffer } = this.call.memory
        this.bytes = Buffer.from(buffer)
        this.words = new Int32Array(buffer)
        this.doubles = new Float64Array(buffer)
        this.pristine = new Uint8Array(this.bytes.subarray(0, STATIC.end))
    }

    /** Forgets everything, even a call that was broken off. */
    reset(): void {
        this.bytes.set(this.pristine)
        this.call.stackRestore(STATIC.end)
        this.call.emscripten_stack_init()
        this.call.__wasm_call_ctors()
    }

    word(address: number): number {
        return this.words[address >> 2]
    }

    string(address: number): string {
        return this.bytes.toString("latin1", address, this.bytes.indexOf(0, address))
    }

    copyOut(address: number, length: number): Buffer {
        return Buffer.from(this.bytes.subarray(address, address + length))
    }

    /** Puts `data` in the VM's memory, with a zero after it. */
    copyIn(data: Uint8Array): number {
        const address = this.call.malloc(data.length + 1)
        this.bytes.set(data, address)
        this.bytes[address + data.length] = 0
        return address
    }

    /** Like `copyIn`, for as long as `use` runs. */
    lend<T>(data: Uint8Array, use: (address: number) => T): T {
        const address = this.copyIn(data)
        const result = use(address)
        this.call.free(address)
        return result
    }

    /** The address of a built-in's buffer argument, or 0. `bufferLength` then has its length. */
    bufferArgument(context: number, index: number): number {
        return this.call.devs_bufferish_data(context, context + CONTEXT.args + 8 * index, SHARED.result)
    }

    get bufferLength(): number {
        return this.word(SHARED.result)
    }

    /** Throws a RangeError in the program. The message must hold no `%`. */
    raise(context: number, message: string): void {
        this.lend(Buffer.from(message), text =>
            this.call.devs_throw_range_error(SHARED.result, context, text, 0),
        )
    }
}

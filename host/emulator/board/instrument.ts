// Rewrites the stock VM so that it counts its instructions, keeps time by them, and leaves the hardware to
// the host. What the VM does with an image is not touched, and nothing that is added here is counted.
import { RunError } from "../../errors.js"
import { sha256Hex } from "../../images/cache.js"
import { DEVICESCRIPT_VERSION, extractVm } from "../../images/toolchain.js"
import { reassemble } from "./assembler.js"
import { HOST_BUILT_INS, INTERNALS, SHARED, VM_SHA256 } from "./layout.js"

/** Locals, constants and labels are registers and immediates on a real processor. */
const FREE = /^(local\.|global\.|block|loop|end|else|drop|i32\.const|i64\.const)/
const ENDS_BLOCK = /^(br|return|call|loop|end|else|if|unreachable)/
const PROLOGUE_AND_EPILOGUE = 6

/** A megabyte holds the VM's data, stack, heap and flash, and makes a board cheap to create. */
const MEMORY_PAGES = 16

const load = (type: string, address: number): string => `(${type}.load (i32.const ${address}))`
const PUBLISH = `i32.const ${SHARED.count} ${load("i32", SHARED.count)} local.get $count i32.add i32.store i32.const 0 local.set $count`

/** The functions whose entry the profiler is told of. Between two such entries one function runs. */
const PROFILED = new Set(["devs_fiber_call_function", "devs_fiber_return_from_call", "devs_fiber_run"])

const IMPORTS = [
    ...Object.entries(HOST_BUILT_INS).map(([name, arity]) => [name, "i32 ".repeat(arity)]),
    ["watchdog", ""],
    ["sample", "i32"],
    ["collecting", "i32"],
    ["collected", "i32"],
    ["heapFreed", ""],
].map(([name, parameters]) => `(import "board" "${name}" (func $${name} (param ${parameters})))`)

const ADDED_FUNCTIONS = `
(func $em_time_now (result f64)
    (if (i32.gt_u ${load("i32", SHARED.count)} ${load("i32", SHARED.watchdogCount)}) (then (call $watchdog)))
    (f64.add ${load("f64", SHARED.startMs)}
        (f64.mul (f64.convert_i32_u ${load("i32", SHARED.count)}) ${load("f64", SHARED.instructionMs)})))
(func $devs_gc (param $heap i32)
    (call $collecting (local.get $heap))
    (call $stock_gc (local.get $heap))
    (call $collected (local.get $heap)))`

/**
 * Adds the counting to one function's lines. The count gathers in a local, which is faster than
 * memory, and is published before anything else can run.
 */
function counted(name: string, [header, ...rest]: string[]): string[] {
    const body = rest.slice(0, -1).filter(line => !line.startsWith("(local"))
    const out = [name === "devs_gc" ? header.replace("$devs_gc", "$stock_gc") : header]
    out.push(...rest.filter(line => line.startsWith("(local")), "(local $count i32)")
    if (PROFILED.has(name))
        out.push(`(if ${load("i32", SHARED.profiling)} (then (call $sample (local.get $0))))`)
    if (name === "devs_gc_destroy") out.push("call $heapFreed")
    let pending = PROLOGUE_AND_EPILOGUE
    const gather = (): void => {
        if (pending) out.push(`local.get $count i32.const ${pending} i32.add local.set $count`)
        pending = 0
    }
    for (const line of body) {
        if (!FREE.test(line)) pending++
        if (ENDS_BLOCK.test(line)) gather()
        if (/^(call|return)/.test(line)) out.push(PUBLISH)
        out.push(line)
    }
    gather()
    return [...out, PUBLISH, ")"]
}

function rewrite(text: string): string {
    const lines = text.split("\n").map(line => line.trim())
    const out: string[] = []
    for (let i = 0; i < lines.length; i++) {
        const line = lines[i]
        const name = /^\(func \$(\S+)/.exec(line)?.[1]
        if (name) {
            const end = lines.indexOf(")", i)
            if (!(name in HOST_BUILT_INS)) out.push(...counted(name, lines.slice(i, end + 1)))
            i = end
        } else if (line.startsWith('(import "env" "em_time_now"')) out.push(...IMPORTS)
        else if (line.startsWith("(memory "))
            out.push(`(memory $0 ${MEMORY_PAGES} ${MEMORY_PAGES})`, ADDED_FUNCTIONS)
        else out.push(line)
    }
    return out.join("\n")
}

export async function instrumentVm(): Promise<Uint8Array> {
    const stock = extractVm()
    if (sha256Hex(stock) !== VM_SHA256)
        throw new RunError(
            `The VM in @devicescript/cli is not that of ${DEVICESCRIPT_VERSION}, whose layout the emulator knows. Install the package again.`,
        )
    return reassemble(stock, INTERNALS, rewrite)
}

// The pinned DeviceScript package. Its one bundle holds the compiler and the VM.
import { readFileSync } from "node:fs"
import { createRequire } from "node:module"
import { dirname, join } from "node:path"
import { compileFunction } from "node:vm"
import { RunError } from "../errors.js"

export const DEVICESCRIPT_VERSION = "2.16.4"

export interface CompilerDebugInfo {
    functions: { name: string; startpc: number; location?: [position: number, length: number] }[]
    /** Triples of the step in source position, a length, and the step in program counter. */
    srcmap: number[]
    /** Source positions run through these files in order. */
    sources: { path: string; length: number; text: string }[]
}

export interface BuildConfig {
    archs: Record<string, { bareUrl: string }>
    boards: Record<string, unknown>
}

/** What is used of the compiler. */
export interface Compiler {
    resolveBuildConfig(local: { hwInfo: Record<string, string>; addBoards: unknown[] }): BuildConfig
    /** The sources of `@devicescript/*` and `@dsboard/*`, by their path from `node_modules` on. */
    preludeFiles(config: BuildConfig): Record<string, string>
    pinsInfo(arch: unknown, board: unknown): { errors: string[] }
    compileWithHost(
        entry: string,
        host: unknown,
    ): { success: boolean; binary: Uint8Array; dbg: CompilerDebugInfo }
}

const require = createRequire(import.meta.url)

export function bundlePath(): string {
    const manifest = require.resolve("@devicescript/cli/package.json")
    const { version } = require(manifest) as { version: string }
    if (version !== DEVICESCRIPT_VERSION)
        throw new RunError(
            `@devicescript/cli is ${version}, and only ${DEVICESCRIPT_VERSION} will do. Run \`npm ci\`, or install uwb-ips again.`,
        )
    return join(dirname(manifest), "built", "devicescript-cli.cjs")
}

let compiler: Compiler | undefined

/**
 * The compiler without its command line, which would look for updates, write into `node_modules` and stamp
 * images with the time. The bundle exports nothing else, so only the libraries ahead of it are evaluated.
 */
export function loadCompiler(): Compiler {
    if (compiler) return compiler
    const path = bundlePath()
    const bundle = readFileSync(path, "utf8")
    const libraries = bundle.slice(bundle.indexOf("\n"), bundle.indexOf("\n// cli/src/cli.ts\n"))
    const evaluate = compileFunction(`${libraries}\nreturn require_devicescript_compiler_node()`, [
        "require",
        "__filename",
        "__dirname",
    ])
    return (compiler = evaluate(createRequire(path), path, dirname(path)) as Compiler)
}

/** The VM, as WebAssembly. */
export function extractVm(): Uint8Array {
    return Buffer.from(
        /base64,(AGFzbQ[^"]+)"/.exec(readFileSync(bundlePath(), "latin1"))?.[1] ?? "",
        "base64",
    )
}

// One run of the compiler, on a file system of its own in which the source root is "/". Nothing is written,
// and the image depends on neither the root's path nor the time.
import { readFileSync } from "node:fs"
import { join, posix } from "node:path"
import { InputError, RunError } from "../errors.js"
import type { BoardFile } from "./boards.js"
import { type DebugInfo, condense } from "./debug-info.js"
import { type BuildConfig, loadCompiler } from "./toolchain.js"

const ERRORS_SHOWN = 20

/** The compiler's settings for these boards, after its own check of their pins. */
export function buildConfig(boards: BoardFile[], programName = ""): BuildConfig {
    const compiler = loadCompiler()
    const stock = compiler.resolveBuildConfig({ hwInfo: {}, addBoards: [] })
    for (const { id, path, arch, config } of boards) {
        const { errors } = compiler.pinsInfo(stock.archs[arch], config)
        if (stock.boards[id]) errors.push("DeviceScript has a board of this name; rename the file")
        if (errors.length) throw new InputError(`${path}: ${errors.join("; ")}`)
    }
    return compiler.resolveBuildConfig({
        hwInfo: { "@name": programName },
        addBoards: boards.map(({ id, config }) => ({ ...config, id })),
    })
}

export interface Compilation {
    root: string
    /** From the root, with forward slashes. */
    entry: string
    /** What a board reports as its program's name. */
    programName: string
    boards: BoardFile[]
    /** Texts that stand in for files, by path from the root. */
    sources: Record<string, string>
}

export function compile(job: Compilation): { bytes: Uint8Array; debug: DebugInfo } {
    const compiler = loadCompiler()
    const config = buildConfig(job.boards, job.programName)
    const texts = { ...compiler.preludeFiles(config), ...job.sources }
    const fromRoot = (path: string): string => posix.resolve("/", path).slice(1)
    const errors: string[] = []
    const result = compiler.compileWithHost(job.entry, {
        read(name: string): string {
            const path = fromRoot(name)
            if (Object.hasOwn(texts, path)) return texts[path]
            if (!path.endsWith(".ts") || path.startsWith("node_modules/")) throw new Error(`no ${path}`)
            return readFileSync(join(job.root, path), "utf8")
        },
        resolvePath: (path: string) => posix.resolve("/", path),
        relativePath: fromRoot,
        getConfig: () => config,
        isBasicOutput: () => true,
        error: ({ formatted }: { formatted: string }) => errors.push(formatted.trim()),
        write() {},
        log() {},
        verifyBytecode() {},
    })
    if (result.success) return { bytes: result.binary, debug: condense(result.dbg) }
    const shown = [...new Set(errors)].slice(0, ERRORS_SHOWN)
    throw new RunError([`${job.entry} does not compile:`, ...shown].join("\n"))
}

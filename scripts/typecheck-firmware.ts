// Type-checks all of src/ against DeviceScript's own libraries, whether or not an image imports the file.
// Those libraries do not pass strictNullChecks, so their complaints are left out; ours count.
import { readFileSync, readdirSync } from "node:fs"
import { join, sep } from "node:path"
import ts from "typescript"
import { loadBoards } from "../host/images/boards.js"
import { buildConfig } from "../host/images/compile.js"
import { loadCompiler } from "../host/images/toolchain.js"
import { packageRoot } from "../host/package-root.js"

const libraries = Object.entries(loadCompiler().preludeFiles(buildConfig(loadBoards())))
const files = new Map(libraries.map(([path, text]) => [`/${path}`, text]))
const globals = [...files.keys()].filter(path => /@devicescript\/core\/src\/.*\.d\.ts$/.test(path))
const ours = readdirSync(join(packageRoot, "src"), { recursive: true, encoding: "utf8" })
    .filter(path => path.endsWith(".ts"))
    .map(path => `/src/${path.replaceAll(sep, "/")}`)
for (const path of ours) files.set(path, readFileSync(join(packageRoot, path), "utf8"))

const options: ts.CompilerOptions = {
    target: ts.ScriptTarget.ES2022,
    module: ts.ModuleKind.ES2022,
    moduleResolution: ts.ModuleResolutionKind.Node10,
    noLib: true,
    types: [],
    strict: true,
    noImplicitOverride: true,
    noImplicitReturns: true,
    noFallthroughCasesInSwitch: true,
    noUnusedLocals: true,
    noUnusedParameters: true,
}
const host: ts.CompilerHost = {
    fileExists: path => files.has(path),
    readFile: path => files.get(path),
    getSourceFile: (path, version) =>
        files.has(path) ? ts.createSourceFile(path, files.get(path)!, version) : undefined,
    getDefaultLibFileName: () => "",
    getCurrentDirectory: () => "/",
    getCanonicalFileName: path => path,
    useCaseSensitiveFileNames: () => true,
    getNewLine: () => "\n",
    writeFile() {},
}
const program = ts.createProgram([...globals, ...ours], options, host)
const problems = ours.flatMap(path => {
    const file = program.getSourceFile(path)
    return [...program.getSyntacticDiagnostics(file), ...program.getSemanticDiagnostics(file)]
})
process.stderr.write(ts.formatDiagnostics(problems, host))
process.exitCode = problems.length ? 1 : 0

// From a place in an image back to the TypeScript it came from.
import type { CompilerDebugInfo } from "./toolchain.js"

export interface DebugInfo {
    /** In the image's order. `place` is `file:line`. */
    functions: { name: string; startPc: number; place: string }[]
    /** The program counter at which each source line's code begins, ascending. */
    lines: [pc: number, place: string][]
}

/** Keeps what is needed of the compiler's account, which holds every source text. */
export function condense({ functions, srcmap, sources }: CompilerDebugInfo): DebugInfo {
    const placeOf = (position: number): string => {
        for (const { path, length, text } of sources) {
            if (position < length) return `${path}:${text.slice(0, position).split("\n").length}`
            position -= length
        }
        return "unknown"
    }
    const lines: DebugInfo["lines"] = []
    for (let i = 0, position = 0, pc = 0; i < srcmap.length; i += 3) {
        position += srcmap[i]
        pc += srcmap[i + 2]
        const place = placeOf(position)
        if (place !== lines.at(-1)?.[1]) lines.push([pc, place])
    }
    return {
        functions: functions.map(({ name, startpc, location }) => ({
            name,
            startPc: startpc,
            place: location ? placeOf(location[0]) : "generated",
        })),
        lines,
    }
}

/** Turns the VM's `at name_F12 (pc:34)` into `at name (file:line)`. */
export function resolveStack(debug: DebugInfo, text: string): string {
    return text.replace(/at \S*_F(\d+) \(pc:(\d+)\)/g, (frame, index: string, offset: string) => {
        const inside = debug.functions[Number(index)]
        if (!inside) return frame
        // The VM has already stepped past the instruction at fault.
        const pc = inside.startPc + Math.max(0, Number(offset) - 1)
        return `at ${inside.name} (${debug.lines.findLast(([start]) => start <= pc)?.[1] ?? inside.place})`
    })
}

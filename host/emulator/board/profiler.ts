// Where a program's instructions and memory go.
import type { DebugInfo } from "../../images/debug-info.js"
import { CONTEXT, FIBER, FRAME, HEAP_BYTES, IMAGE } from "./layout.js"
import type { VmInstance } from "./vm.js"

export interface ProfileRow {
    name: string
    /** `file:line`, or empty for the runtime's own work. */
    place: string
    /** In the function itself and the built-ins it calls, and in being called. */
    instructions: number
    transfers: number
}

const MAIN_LOOP = -1
const COLLECTOR = -2

/** The index in the image of the function that a frame is running. */
function functionOf(vm: VmInstance, context: number, frame: number): number {
    const image = vm.word(context + CONTEXT.image)
    return (
        (vm.word(frame + FRAME.function) - image - vm.word(image + IMAGE.functionsStart)) / IMAGE.functionSize
    )
}

/** A fiber's calls, the innermost first, as the VM would print them. */
export function stackOf(vm: VmInstance, fiber: number): string[] {
    const lines = []
    for (let frame = vm.word(fiber + FIBER.frame); frame; frame = vm.word(frame + FRAME.caller)) {
        const index = functionOf(vm, vm.word(fiber + FIBER.context), frame)
        const startPc = vm.word(vm.word(frame + FRAME.function))
        lines.push(`at _F${index} (pc:${vm.bytes.readUInt16LE(frame + FRAME.pc) - startPc})`)
    }
    return lines
}

/** What is not on the heap's free list. A free block starts with its size in words, and the next one's address. */
export function measureHeap(vm: VmInstance, heap: number): { usedBytes: number; largestFreeBytes: number } {
    let usedBytes = HEAP_BYTES
    let largestFreeBytes = 0
    for (let block = vm.word(heap); block; block = vm.word(block + 4)) {
        const bytes = 4 * (vm.word(block) & 0xffffff)
        usedBytes -= bytes
        largestFreeBytes = Math.max(largestFreeBytes, bytes)
    }
    return { usedBytes, largestFreeBytes }
}

/** Gives the instructions since its last sample to whatever is running. Counts are since the board's creation. */
export class Profiler {
    private readonly totals = new Map<number, { instructions: number; transfers: number }>()
    private sampledAt = 0

    constructor(private readonly vm: VmInstance) {}

    /** At every call, return and resumption. */
    sample(fiber: number, count: number): void {
        this.add(this.running(this.vm.word(fiber + FIBER.context)), count - this.sampledAt, 0)
        this.sampledAt = count
    }

    countTransfer(context: number): void {
        this.add(this.running(context), 0, 1)
    }

    countCollection(instructions: number): void {
        this.add(COLLECTOR, instructions, 0)
        this.sampledAt += instructions
    }

    clear(count: number): void {
        this.totals.clear()
        this.sampledAt = count
    }

    /** The costliest first. */
    rows(debug: DebugInfo | undefined): ProfileRow[] {
        const runtime: Record<number, string> = { [MAIN_LOOP]: "(main loop)", [COLLECTOR]: "(collector)" }
        return [...this.totals]
            .map(([index, total]) => ({
                name: runtime[index] ?? debug?.functions[index]?.name ?? `function ${index}`,
                place: debug?.functions[index]?.place ?? "",
                ...total,
            }))
            .sort((a, b) => b.instructions - a.instructions)
    }

    private running(context: number): number {
        const frame = this.vm.word(context + CONTEXT.frame)
        return frame ? functionOf(this.vm, context, frame) : MAIN_LOOP
    }

    private add(index: number, instructions: number, transfers: number): void {
        const total = this.totals.get(index) ?? { instructions: 0, transfers: 0 }
        total.instructions += instructions
        total.transfers += transfers
        this.totals.set(index, total)
    }
}

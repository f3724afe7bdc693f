import { setFlagsFromString } from "node:v8"
import { runInNewContext } from "node:vm"

/** What the heap and its buffers hold after a collection. */
export function liveMib(): number {
    setFlagsFromString("--expose-gc")
    runInNewContext("gc()")
    const { heapUsed, arrayBuffers } = process.memoryUsage()
    return (heapUsed + arrayBuffers) / 2 ** 20
}

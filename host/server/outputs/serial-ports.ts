// A serial port serves one output or one board.
import { InputError } from "../../errors.js"
import { isSamePort } from "../../serial/same-port.js"
import type { Output } from "./output.js"

/** The ports that the outputs write to. Refuses one that is named twice, by them or by `--port`. */
export function serialPortsOf(outputs: readonly Output[], boardPorts: readonly string[] = []): string[] {
    const own = outputs.flatMap(({ serialPort }) => serialPort ?? [])
    const all = [...own, ...boardPorts.map(path => ({ path, flag: "--port" }))]
    for (const port of own) {
        const rival = all.find(other => other !== port && isSamePort(other.path, port.path))
        if (rival)
            throw new InputError(
                `${port.flag}: ${port.path} is also given to ${rival.flag}. Give each a serial port of its own.`,
            )
    }
    return own.map(({ path }) => path)
}

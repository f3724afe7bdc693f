// A running site that is changed through the one cable of a Pico, with another Pico as its tag.
import { Changing } from "../../scripts/soak/changing.js"
import { FunctionCode, Header } from "../../src/protocol/frames.js"
import { loadRuntime } from "./files/patched.js"
import { NODE } from "./sites.js"
import { leaveToPicos, picosOf, substitutePico } from "./substitute.js"

/** Until a board that was just powered is at work. */
export const BOOT_S = 2.5

/** What a Pico's log says of an exception, and of a send that made the program sleep by the runtime's timer. */
const TROUBLE = /Exception|Unhandled|packets throttled|fstor: (out of space|mount failure)/

/**
 * A `Changing`, with `picos` by id, `trouble` from the logs that reach the host, and `messages`, which are the
 * frames of a change. It takes the options of `Changing.open`, and calls `prepare(pico)` before a Pico starts.
 */
export async function changingWithPicos(site, { prepare, overrides, ...options } = {}) {
    const runtime = await loadRuntime()
    const ids = picosOf(site)
    const [picos, trouble, messages] = [new Map(), [], []]
    const changing = await Changing.open(site, {
        cabled: [NODE.anchor],
        ...options,
        overrides: leaveToPicos(ids, overrides),
        onRig({ installation, server }) {
            for (const id of ids) {
                const pico = substitutePico(installation, id, runtime, { seed: 1 })
                // Bytes on its port would wake a Pico that has lost its timer.
                if (id !== NODE.anchor) installation.node(id).board.serial.write = () => {}
                prepare?.(pico)
                picos.set(id, pico)
            }
            server.on("log", line => TROUBLE.test(line) && trouble.push(line))
            installation.air.watchers.add(({ sender, bytes, startNs, endNs }) => {
                const code = bytes[Header.Function]
                if (![FunctionCode.Request, FunctionCode.Answer, FunctionCode.Hold].includes(code)) return
                const to = Buffer.from(bytes).readUInt16LE(Header.Destination)
                const body = bytes.slice(Header.Length)
                messages.push({ code, from: sender.id, to, body, startMs: startNs / 1e6, endMs: endNs / 1e6 })
            })
        },
    })
    await changing.rig.run(BOOT_S - changing.rig.nowS)
    return Object.assign(changing, { picos, trouble, messages })
}

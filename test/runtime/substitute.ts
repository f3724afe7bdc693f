// Puts a Pico with the real runtime in the place of one of an installation's emulated boards.
import { boardOf, nodesOf } from "../../host/site/site.js"
import { PICO_BOARD } from "./files/patched.js"
import { Pico } from "./pico/pico.js"
import { STORE_AT } from "./store.js"

/** The ids of a site's Picos. */
export const picosOf = site =>
    nodesOf(site).flatMap(node => (boardOf(site, node) === PICO_BOARD ? node.id : []))

/** The installation's `overrides` that leave these nodes' radios to Picos. `more` is merged in, by id. */
export function leaveToPicos(ids, more = {}) {
    return { ...more, ...Object.fromEntries(ids.map(id => [id, { ...more[id], off: true }])) }
}

/**
 * The emulated board stays off. The Pico gets its radio, its serial line, and what it holds in its flash:
 * the VM of both is one program, and stores in one format.
 */
export function substitutePico(installation, id, { bootRom, flash: runtime }, options) {
    const { board, radio } = installation.node(id)
    const flash = Buffer.from(runtime)
    flash.set(board.flash ?? [], STORE_AT)
    const { clock } = installation
    const pico = new Pico({
        ...options,
        name: board.name,
        clock,
        radio,
        wiring: board.file.pins,
        bootRom,
        flash,
    })
    pico.onData = bytes => board.serial.onData?.(bytes)
    board.serial.write = bytes => pico.write(bytes)
    return pico
}

// Emulated boards behind pseudo-terminals, as `findPorts` sees them, and a user who is not at the keyboard.
import { writeFileSync } from "node:fs"
import { join } from "node:path"
import { expect, onTestFinished, vi } from "vitest"
import { diagnose } from "../../host/commissioning/doctor.js"
import { Flasher } from "../../host/commissioning/flash/flash.js"
import { INSTALLER } from "../../host/commissioning/flash/runtime.js"
import { BoardTerminals } from "../../host/emulator/terminals.js"
import { parseSite } from "../../host/site/load.js"
import { scratchFolder } from "./environment.js"

export const PAIR = {
    anchors: [{ id: 1, position: [0, 0, 2] }],
    tags: [{ id: 201, position: [3, 2, 1], emulate: { position: [3, 2, 1] } }],
    rateHz: 5,
}

export async function desk(siteJson, options = {}) {
    const site = parseSite(siteJson)
    const path = join(scratchFolder(), "site.json")
    writeFileSync(path, JSON.stringify(siteJson))
    const crashes = []
    const onCrash = ({ message }) => crashes.push(message)
    const boards = await BoardTerminals.start(site, {
        seed: 1,
        channelModel: "measured",
        cpu: "nominal",
        onCrash,
        ...options,
    })
    const ports = [...boards.paths.values()]
    vi.stubEnv("UWB_PORTS", ports.join(","))
    onTestFinished(async () => {
        vi.unstubAllEnvs()
        await boards.stop()
        expect(crashes).toEqual([])
    })
    const notes = []
    const operator = { note: message => notes.push(message), progress() {}, agrees: async () => false }
    return {
        site,
        path,
        ports,
        notes,
        crashes,
        operator,
        world: boards.world,
        portOf: id => boards.paths.get(id),
        /** As if only these nodes' boards were plugged in. */
        plug: (...ids) =>
            vi.stubEnv("UWB_PORTS", ids.map(id => boards.paths.get(id)).join() || `${path}.none`),
        flash: (flags = {}, { install = undefined, from = site, hasDrive = () => false } = {}) => {
            const installer = install ? { install, reaches: () => true } : INSTALLER
            return new Flasher(from, path, flags, operator, { ...installer, hasDrive }).run()
        },
        doctor: (against = site, on = ports) => diagnose(on, against && { site: against, path }),
    }
}

export const codesOf = boards => boards.map(({ faults }) => faults.map(({ code }) => code))

// A site served live: its boards, real or emulated, joined to the outputs.
import { RunError } from "../errors.js"
import { openRig, type RigChoice } from "../rig/open.js"
import type { Rig } from "../rig/rig.js"
import type { LocatingOptions } from "../server/measuring/tags.js"
import type { Log } from "../server/outputs/log.js"
import { Outputs } from "../server/outputs/outputs.js"
import { serialPortsOf } from "../server/outputs/serial-ports.js"
import { createOutputs, type OutputFlags, OUTPUTS } from "../server/outputs/table.js"
import { siteWarnings } from "../server/site-warnings.js"
import { defaultCpuFactor, REAL_CPU_FACTOR } from "../site/board-kinds.js"
import { loadSite } from "../site/load.js"
import { requireLocatable } from "../site/site.js"
import { note, warn } from "../text/terminal.js"
import { Changer } from "./changer.js"
import { ControlKeeper } from "./control/keeper.js"
import { stoppable } from "./signals.js"
import { SiteFollower } from "./site-follower.js"

/** The emulator is said to be slow when it is this far behind: more than its warm-up, and more than a tenth. */
const SLOW = { lagS: 4, speed: 0.9 }

/** The flags of `uwb serve`. */
export interface ServeOptions extends RigChoice, LocatingOptions, OutputFlags {
    seconds?: number
}

export interface Serving {
    /** Of the page. */
    url: string
    /** The same, and those by which other machines reach it. */
    urls: string[]
    /** Serves until `stop`, a signal or the end of `seconds`, and closes everything. */
    run(): Promise<void>
    stop(): void
}

/** Says once if the boards' time falls behind the wall clock, as only that of emulated ones can. */
function paceChecker(rig: Rig, log: Log): () => void {
    const [startMs, startS] = [performance.now(), rig.nowS]
    let told = false
    return () => {
        const [wallS, boardS] = [(performance.now() - startMs) / 1000, rig.nowS - startS]
        if (told || wallS - boardS < SLOW.lagS || boardS / wallS > SLOW.speed) return
        told = true
        log.warn(
            `this computer emulates the site at ${(boardS / wallS).toFixed(2)} of real time, so all is in slow motion. ` +
                "Fewer tags or a lower rateHz would keep up.",
        )
    }
}

/** Returns once the page can be opened and the links are open. Call `run` next. */
export async function serve(
    sitePath: string,
    options: ServeOptions = {},
    log: Log = { note, warn },
): Promise<Serving> {
    const { uplink } = options
    const site = loadSite(sitePath, { uplink })
    requireLocatable(site, sitePath)
    const asked = await createOutputs<OutputFlags>(OUTPUTS, options, { site, sitePath, log })
    const { filter, method, seconds = Infinity } = options
    const reservedPorts = serialPortsOf(asked, options.port)
    const rig = await openRig(site, sitePath, options, { paced: true, filter, method, reservedPorts })
    rig.server.on("warning", message => log.warn(message))
    const outputs = await Outputs.open(rig, asked, () => rig.start(0)).catch(async error => {
        await rig.close()
        throw error
    })
    for (const message of siteWarnings(site, rig.schedule)) log.warn(message)
    const cpuFactor = rig.emulated ? defaultCpuFactor(site, options) : REAL_CPU_FACTOR
    const follower = new SiteFollower(rig, site, { sitePath, uplink, cpuFactor, log })
    const changer = new Changer(rig, follower, sitePath, log)
    const control = new ControlKeeper(rig, sitePath, changer.handle, log)

    let stopped = false
    const stop = (): void => void (stopped = true)
    const run = async (): Promise<void> => {
        try {
            const checkPace = paceChecker(rig, log)
            follower.start()
            await rig.run(seconds, () => {
                checkPace()
                control.check()
                changer.check()
                return stopped
            })
        } finally {
            follower.stop()
            await control.close()
            await rig.close().finally(() => outputs.close())
        }
        rig.server.warnOfUntoldFindings()
        log.note(`Stopped after ${rig.nowS.toFixed(1)} s and ${outputs.fixes} fixes.`)
        if (outputs.failure) throw new RunError(outputs.failure)
    }
    return { url: outputs.urls[0], urls: outputs.urls, run: () => stoppable(stop, run), stop }
}

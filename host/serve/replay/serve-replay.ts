// A recording served as a live site is: the same page, API and stream, with a player in place of the boards.
import { type HttpFlags, httpOptionsOf, HttpOutput } from "../../server/outputs/http.js"
import type { Log } from "../../server/outputs/log.js"
import type { ReplayChanges } from "../../server/recording/replay-server.js"
import type { Serving } from "../serve.js"
import { stoppable } from "../signals.js"
import { Player } from "./player.js"

const NO_FLOOR_PLAN =
    "a recording does not hold the picture of its floor plan. To show it, give the site file with --site."

/** Returns once the page can be opened. Call `run` next. */
export async function serveReplay(
    path: string,
    flags: HttpFlags,
    given: Omit<ReplayChanges, "smooth" | "onWarning">,
    log: Log,
): Promise<Serving> {
    // Every seek sets a server up anew, and would repeat these.
    const told = new Set<string>()
    const onWarning = (message: string): void => {
        if (!told.has(message)) log.warn(message)
        told.add(message)
    }
    const player = await Player.open(path, { ...given, onWarning })
    const { corrected } = given
    let http: HttpOutput
    try {
        http = new HttpOutput({ ...httpOptionsOf(flags), sitePath: corrected?.source, replay: player }, log)
        await http.open(player.feed)
    } catch (error) {
        await player.close()
        throw error
    }
    // A path in a recording may be anyone's, so only pictures that --site names are read.
    const changeSite = (): void => {
        const { site } = player.feed.server
        if (corrected) http.changeSite(player.feed)
        else if ([site, ...(site.storeys ?? [])].some(({ floorPlan }) => floorPlan)) onWarning(NO_FLOOR_PLAN)
    }
    changeSite()

    let stopped = false
    const stop = (): void => void (stopped = true)
    const play = async (): Promise<void> => {
        try {
            await player.run(
                {
                    publish: (fix, json) => http.publish(fix, json),
                    publishZone: (message, json) => http.publishZone(message, json),
                    publishReplay: state => http.publishReplay(state),
                    changeSite,
                    warn: message => log.warn(message),
                },
                () => stopped,
            )
        } finally {
            await http.close()
            await player.close()
        }
    }
    return { url: http.urls[0], urls: http.urls, run: () => stoppable(stop, play), stop }
}

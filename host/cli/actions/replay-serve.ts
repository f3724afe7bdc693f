import type { HeightRange } from "../../location/types.js"
import { serveReplay } from "../../serve/replay/serve-replay.js"
import type { LocatingOptions } from "../../server/measuring/tags.js"
import type { HttpFlags } from "../../server/outputs/http.js"
import { loadSite } from "../../site/load.js"
import { note, warn } from "../../text/terminal.js"
import { runService } from "../service.js"

interface Flags extends LocatingOptions, HttpFlags {
    site?: string
    heightRange?: HeightRange
}

export async function run(path: string, flags: Flags): Promise<void> {
    await runService("Map", () => {
        const { site: source, heightRange } = flags
        const corrected = source === undefined ? undefined : { site: loadSite(source), source }
        return serveReplay(path, flags, { corrected, locating: flags, heightRange }, { note, warn })
    })
}

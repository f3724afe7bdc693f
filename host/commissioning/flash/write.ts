// Writing to one board, whose port may go away and come back meanwhile.
import { RunError } from "../../errors.js"
import { serialChipHint } from "../../serial/chip-hint.js"
import type { Attached } from "../attached.js"
import { BoardGone, BoardSession } from "../board-session.js"
import { serves, type Target } from "./needs.js"
import { type OnProgress, type Outcome, type Provisions, provision } from "./provision.js"
import { expectReturn } from "./reappear.js"
import type { Installer } from "./runtime.js"

/** A new image resets the processor once at most. A board that keeps going away has a bad cable or supply. */
const MAX_RETURNS = 2

/**
 * Gives the board's port afterwards: native USB comes back as a new device. If the runtime cannot be
 * replaced and the old one will do, `refusal` says why. `file` is a bare runtime, in place of the download.
 */
export async function replaceRuntime(
    found: Attached,
    target: Target,
    { installer, file, progress }: { installer: Installer; file?: string; progress: OnProgress },
): Promise<{ port: string; refusal?: string }> {
    const findAgain = await expectReturn(found.path)
    let refusal: string | undefined
    try {
        await installer.install({
            board: target.kind,
            path: found.path,
            wifi: target.overWifi,
            file,
            onOutput: line => progress(Number(/([\d.]+) ?%/.exec(line)?.[1] ?? 0) / 100, line),
        })
    } catch (error) {
        if (!(error instanceof RunError) || !serves(found.runtime, target)) throw error
        refusal = error.message
    }
    const port = await findAgain(runtime => serves(runtime, target))
    if (port) return { port, refusal }
    throw new RunError(
        refusal ??
            serialChipHint(found.path) ??
            "The runtime was written, but does not answer. Press the board's reset button or plug it in again, and run the command again.",
    )
}

/**
 * An image with other hardware configuration than the last resets the processor, and native USB drops.
 * Provisioning then goes on wherever the board comes back. `expected` is the device that was examined, if any was.
 */
export async function provisionOn(
    port: string,
    expected: string | undefined,
    provisions: Provisions,
    progress: OnProgress,
): Promise<Outcome & { port: string; device: string }> {
    for (let returns = 0; ; returns++) {
        const findAgain = await expectReturn(port)
        let device: string | undefined
        try {
            return await BoardSession.on(port, async session => {
                device = (await session.runtime())?.deviceId
                if (!device) throw new RunError(`The board on ${port} no longer answers. Plug it in again.`)
                if (expected && device !== expected)
                    throw new RunError(
                        `Another board is on ${port} than a moment ago. Run the command again.`,
                    )
                return { port, device, ...(await provision(session, provisions, progress)) }
            })
        } catch (error) {
            if (!(error instanceof BoardGone) || !device || returns === MAX_RETURNS) throw error
            progress(0.9, "waiting for the board to come back")
            const back = await findAgain(runtime => runtime.deviceId === device)
            if (!back) throw error
            port = back
        }
    }
}

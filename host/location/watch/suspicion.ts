// What the watch on the anchors can find, and how it is put to the user.
import type { AnchorId } from "../types.js"
import type { Mistake } from "./explanations.js"

interface Blaming {
    /** The anchors that it names. An `unclear` one may name none. */
    anchors: readonly AnchorId[]
}

export type Suspicion = Blaming &
    (
        | { kind: "stuck"; rangeM: number }
        /** Moved or delayed. `errorM` is the mean error if that is steady, and otherwise its typical size. */
        | { kind: "off"; errorM: number; isSteady: boolean; isUndone: boolean }
        /** `isUndone` says whether the fixes allow for it. Those of a run of a few seconds do not. */
        | { kind: "swapped"; isUndone: boolean }
        /** Several mistakes would each explain the contradiction, or none does. The likeliest is first. */
        | { kind: "unclear"; candidates: readonly Mistake<AnchorId>[] }
    )

export interface Advice {
    message: string
    remedy: string
}

const CONTRADICT = "The measurements keep contradicting the layout"

/** Two texts of whole sentences. `nameOf` gives what follows the word "anchor". */
export function describeSuspicion(suspicion: Suspicion, nameOf: (id: AnchorId) => string = String): Advice {
    const [first, second] = suspicion.anchors.map(id => nameOf(id))
    switch (suspicion.kind) {
        case "stuck":
            return {
                message: `Anchor ${first} is stuck: its range stays at ${suspicion.rangeM.toFixed(2)} m while the tag moves, so it is left out.`,
                remedy: "Check its power and its path to the tag, and that an old range is not logged again when it gives no answer.",
            }
        case "off": {
            const { errorM, isSteady } = suspicion
            const size = `about ${Math.abs(errorM).toFixed(1)} m`
            const finding = isSteady
                ? `reads ${size} too ${errorM > 0 ? "long" : "short"}, as if it were moved or its antenna delay were wrong`
                : `is off by ${size}, and differently from place to place, as if it were moved`
            const path = errorM > 0 ? "Check that nothing blocks its path, and measure" : "Measure"
            return {
                message: `${CONTRADICT}: anchor ${first} ${finding}.${suspicion.isUndone ? " It is left out where the others suffice." : ""}`,
                remedy: `${path} its position again. If that and the tag's height are right, calibrate its antenna delay.`,
            }
        }
        case "swapped":
            return {
                message: `${CONTRADICT}: anchors ${first} and ${second} seem to be swapped.${suspicion.isUndone ? " The fixes take each to be in the other's place." : ""}`,
                remedy: "Exchange the two boards, or their positions in the file.",
            }
        case "unclear": {
            const candidates = suspicion.candidates.map(([a, b]) =>
                b === undefined
                    ? `anchor ${nameOf(a)} is moved, delayed or blocked`
                    : `anchors ${nameOf(a)} and ${nameOf(b)} are swapped`,
            )
            return candidates.length > 0
                ? {
                      message: `${CONTRADICT}. Most likely ${candidates.join(", or ")}. Sigma is widened to cover each of these.`,
                      remedy: "Check those anchors' ids and positions, and the tag's height. More anchors, or moving the tag about, can show which it is.",
                  }
                : {
                      message: `${CONTRADICT}, and no one anchor explains it.`,
                      remedy: "Check every anchor's id and position, the tag's height, the antenna delays, and that all lengths are in metres.",
                  }
        }
    }
}

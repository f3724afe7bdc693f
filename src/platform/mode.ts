import { Mode } from "../protocol/settings.js"

/** What a role does in one mode. */
export interface ModeProgram {
    /** The length of the longest frame that it reads, FCS included. Ranging on demand needs `Final.Length`. */
    longestFrame: number
    /** Runs once, before the radio's first reset wipes what it has kept through a standby. */
    resume?: () => Promise<void>
    /** Starts from an idle radio, and returns when it is interrupted. */
    work(): Promise<void>
}

/**
 * A role's modes, and the only place where firmware names one. The row of the mode in the settings is called once,
 * at boot, and allocates what it keeps. With a mode that has no row, the node stays off the air.
 */
export type ModeTable = Record<Mode, () => ModeProgram>

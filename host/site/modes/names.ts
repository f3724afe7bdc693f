// Apart from the modes themselves, so that the command line can list them without loading any.

export const MODES = ["twr", "twr-broadcast", "tdoa", "downlink-tdoa"] as const
export type ModeName = (typeof MODES)[number]

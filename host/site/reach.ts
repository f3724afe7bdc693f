// How far a site's radios reach, and what a signal's strength says of its path.
import type { RadioConfig } from "../../src/protocol/air-time.js"
import { freeSpaceDbm } from "../location/signal.js"

type Setting = Pick<RadioConfig, "channel" | "dataRateKbps">

/** By data rate in kbps: the data sheet's power at which a tenth of the frames are lost. */
const SENSITIVITY_DBM: Record<number, number> = { 110: -106, 850: -102, 6800: -94 }
/** With less to spare, fading or one more wall may cut a path. */
export const GOOD_MARGIN_DB = 5
/** The chip's estimate saturates near -80 dBm, so this is what any close link reads. */
const SATURATED_DBM = -82

/** How much weaker the chip's estimate of a frame's power is than the distance explains. */
export function extraLossDb({ channel }: Setting, distanceM: number, rxPowerDbm: number): number {
    return Math.min(SATURATED_DBM, freeSpaceDbm(channel, distanceM)) - rxPowerDbm
}

/** How much stronger a frame is than the weakest that can be received. */
export function marginDb({ dataRateKbps }: Setting, powerDbm: number): number {
    return powerDbm - SENSITIVITY_DBM[dataRateKbps]
}

/** Over a clear path, at the legal limit of power. */
export function reachM(radio: Setting): number {
    return 10 ** (marginDb(radio, freeSpaceDbm(radio.channel, 1)) / 20)
}

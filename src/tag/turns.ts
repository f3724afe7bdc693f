// A tag that sends: it makes its fixes in its TDMA slots or, alone in a site without syncs, by its own clock.
import { hasImu } from "../imu/sensing.js"
import { ModeProgram } from "../platform/mode.js"
import { reportsRanges, synced } from "../platform/settings.js"
import { Final } from "../protocol/frames.js"
import { FixMaker } from "./fix.js"
import { runFreely } from "./free-running.js"
import { prepareInquiries } from "./inquiry.js"
import { prepareReports, readReportTiming } from "./reporting.js"
import { withSensing } from "./sensing-turns.js"
import { runInSlots } from "./slotted.js"

let fix: FixMaker

async function work(): Promise<void> {
    fix.readTiming()
    if (reportsRanges) readReportTiming()
    if (synced) await runInSlots(fix)
    else await runFreely(fix)
}

export function takeTurns(maker: FixMaker): ModeProgram {
    fix = hasImu ? withSensing(maker) : maker
    if (reportsRanges) {
        prepareReports()
        prepareInquiries()
    }
    return { longestFrame: Final.Length, work }
}

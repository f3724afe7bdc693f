// A tag that sends: it makes its fixes in its TDMA slots or, alone in a site without syncs, by its own clock.
import { millis } from "../dw1000/bus.js"
import { hasImu } from "../imu/sensing.js"
import { hasWoken } from "../platform/health.js"
import { ModeProgram } from "../platform/mode.js"
import { reportsRanges, synced } from "../platform/settings.js"
import { usesWifi } from "../platform/wifi.js"
import { Final } from "../protocol/frames.js"
import { WIFI_READY_MS } from "../protocol/sleep.js"
import { FixMaker } from "./fix.js"
import { runFreely } from "./free-running.js"
import { prepareInquiries } from "./inquiry.js"
import { prepareReports, readReportTiming } from "./reporting.js"
import { sleepUntil } from "./rest.js"
import { withSensing } from "./sensing-turns.js"
import { runInSlots } from "./slotted.js"
import { resumeFromStandby } from "./standby.js"
import { beginStatus, hasStandby, prepareStatus } from "./status.js"

let fix: FixMaker

async function work(): Promise<void> {
    beginStatus()
    if (hasWoken && usesWifi && millis() < WIFI_READY_MS) await sleepUntil(WIFI_READY_MS)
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
    prepareStatus()
    return { longestFrame: Final.Length, resume: hasStandby ? resumeFromStandby : undefined, work }
}

// Runs a site whose tags report for themselves, and keeps what the tests ask about.
import { distanceM } from "../../host/geometry.js"
import { simulate } from "../../host/sim/simulate.js"
import { FunctionCode, Header } from "../../src/protocol/frames.js"

const RESPONSES = [FunctionCode.Response, FunctionCode.BroadcastResponse]

export async function runRobots(site, options = {}) {
    const run = { warnings: [], ranges: [], responses: [], oldestS: 0 }
    let rig
    const simulation = await simulate(site, {
        channelModel: "ideal",
        ...options,
        before(built) {
            rig = built
            rig.server.on("warning", message => run.warnings.push(message))
            rig.server.on("tagRange", range => range.timeS > 0 && run.ranges.push(range))
            options.before?.(rig)
        },
        onFix: fix => (run.oldestS = Math.max(run.oldestS, rig.nowS - fix.timeS)),
        onFrame(frame, timeS) {
            if (!RESPONSES.includes(frame.bytes[Header.Function])) return
            const markerS = timeS + (frame.markerNs - frame.startNs) / 1e9
            run.responses.push({ anchor: frame.sender.id, timeS: markerS })
        },
    })
    const { installation } = rig
    const errorOf = ({ initiator, responder, rangeM, timeS }) =>
        Math.abs(
            rangeM -
                distanceM(
                    installation.truePosition(initiator, timeS),
                    installation.truePosition(responder, timeS),
                ),
        )
    return { ...simulation, ...run, worstRangeErrorM: Math.max(...run.ranges.map(errorOf)) }
}

// A tag's newest observation of each anchor or pair, which together can be solved although they came one by one.
import { expectedM, type Observation, withValue } from "./observation.js"
import type { Position } from "./types.js"

/** How long an observation helps to start or to support a track. */
const RECENT_S = 1

/** `recent` with the observations up to `timeS` in it, and without those that they replace or that are too old. */
export function renewed(
    recent: readonly Observation[],
    observations: readonly Observation[],
    timeS: number,
): Observation[] {
    const { kind } = observations[0]
    const kept: Observation[] = []
    for (let i = observations.length - 1; i >= 0; i--) addIfNew(kept, observations[i])
    // Arrivals of two blinks have different offsets, and cannot be solved together.
    if (kind !== "arrival")
        for (const older of recent)
            if (older.kind === kind && Math.abs(timeS - older.timeS) <= RECENT_S) addIfNew(kept, older)
    return kept
}

function addIfNew(observations: Observation[], observation: Observation): void {
    for (const { anchor, reference } of observations)
        if (anchor === observation.anchor && reference === observation.reference) return
    observations.push(observation)
}

/** With the values that they would have had at `timeS`. They keep their times, as the velocity may be wrong. */
export function carriedForward(
    recent: readonly Observation[],
    timeS: number,
    position: Position,
    velocity: Position,
): Observation[] {
    return recent.map(observation => {
        const dt = observation.timeS - timeS
        if (dt === 0) return observation
        const then: Position = [
            position[0] + dt * velocity[0],
            position[1] + dt * velocity[1],
            position[2] + dt * velocity[2],
        ]
        const valueM = observation.valueM + expectedM(observation, position) - expectedM(observation, then)
        return withValue(observation, valueM)
    })
}

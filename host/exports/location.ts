// `uwb-ips/location`: the location engine. Pure maths, with no emulator, port or file in it.
export { AnchorSet } from "../location/anchor-set.js"
export { ClockSync } from "../location/clock-sync.js"
export { describeImuProblem } from "../location/fusion/problems.js"
export { geometryWarnings } from "../location/geometry-warnings.js"
export { Locator, type LocatorLinks } from "../location/locator.js"
export { type ExchangeStamps, METRES_PER_TICK, rangeOf, type Ranging } from "../location/ranging.js"
export { carrierOffsetPpm, type PowerRegisters, powersOf, rangeBiasM } from "../location/signal.js"
export type {
    Anchor,
    AnchorId,
    Arrival,
    Difference,
    Fix,
    HeightRange,
    ImuSample,
    ImuState,
    ImuTiming,
    LocatorOptions,
    Position,
    Powers,
    Range,
    Storey,
    Vector,
} from "../location/types.js"
export { AnchorWatch } from "../location/watch/anchor-watch.js"
export { type Advice, describeSuspicion, type Suspicion } from "../location/watch/suspicion.js"

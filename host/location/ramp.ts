/** From 0 at `from` to 1 at `to`, and level beyond them. */
export const ramp = (value: number, from: number, to: number): number =>
    Math.min(1, Math.max(0, (value - from) / (to - from)))

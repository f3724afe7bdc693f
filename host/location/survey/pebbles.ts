// Which joints of a plane framework are rigid together, by the pebble game of Jacobs and Hendrickson.
//
// Each joint has two pebbles, its two freedoms. A bar that takes a freedom away is covered by a pebble of one end,
// and points away from that end. Pebbles move back along the bars, and a rigid body can never gather more than three.

export type Bar = readonly [number, number]

export class Framework {
    /** By joint: the far ends of the bars that its pebbles cover. */
    private readonly covered: number[][]

    constructor(joints: number, bars: readonly Bar[]) {
        this.covered = Array.from({ length: joints }, () => [])
        for (const [a, b] of bars) if (this.gather(a, b) === 4) this.covered[a].push(b)
    }

    /** The joints that cannot move against this bar, in rising order. */
    bodyOf([a, b]: Bar): number[] {
        const { covered } = this
        this.gather(a, b)
        const towards = covered.map((): number[] => [])
        covered.forEach((ends, joint) => ends.forEach(end => towards[end].push(joint)))
        const joints = [...covered.keys()]
        const loose = new Set(joints.filter(joint => joint !== a && joint !== b && covered[joint].length < 2))
        for (const joint of loose) for (const other of towards[joint]) loose.add(other)
        return joints.filter(joint => !loose.has(joint))
    }

    /** Returns how many free pebbles the two then have. */
    private gather(a: number, b: number): number {
        const { covered } = this
        while (covered[a].length && this.fetch(a, b));
        while (covered[b].length && this.fetch(b, a));
        return 4 - covered[a].length - covered[b].length
    }

    /** Brings a free pebble to `start` from any joint but `spared`, by turning the bars on the way round. */
    private fetch(start: number, spared: number): boolean {
        const { covered } = this
        const cameFrom = new Map([[start, start]])
        for (const [joint] of cameFrom) {
            if (joint !== start && joint !== spared && covered[joint].length < 2) {
                for (let to = joint; to !== start; to = cameFrom.get(to)!) {
                    const from = cameFrom.get(to)!
                    covered[from].splice(covered[from].indexOf(to), 1)
                    covered[to].push(from)
                }
                return true
            }
            for (const next of covered[joint]) if (!cameFrom.has(next)) cameFrom.set(next, joint)
        }
        return false
    }
}

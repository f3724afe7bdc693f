/** A scheduled call. */
export class Alarm {
    cancelled = false

    constructor(
        readonly atNs: number,
        readonly order: number,
        readonly action: () => void,
    ) {}

    cancel(): void {
        this.cancelled = true
    }
}

const before = (a: Alarm, b: Alarm): boolean => a.atNs < b.atNs || (a.atNs === b.atNs && a.order < b.order)

/**
 * True time, shared by everything emulated. Nanoseconds in a double resolve a thirtieth of a radio tick
 * after an hour. Alarms set for one instant ring in the order they were set, so a run repeats exactly.
 */
export class VirtualClock {
    nowNs = 0
    private readonly heap: Alarm[] = []
    private alarmsSet = 0

    /** An instant in the past means now. */
    at(atNs: number, action: () => void): Alarm {
        const alarm = new Alarm(Math.max(atNs, this.nowNs), this.alarmsSet++, action)
        const heap = this.heap
        let i = heap.length
        for (; i > 0 && before(alarm, heap[(i - 1) >> 1]); i = (i - 1) >> 1) heap[i] = heap[(i - 1) >> 1]
        heap[i] = alarm
        return alarm
    }

    after(delayNs: number, action: () => void): Alarm {
        return this.at(this.nowNs + delayNs, action)
    }

    /** Rings every alarm up to and including `endNs`, and stops there. */
    runUntil(endNs: number): void {
        while (this.heap.length && this.heap[0].atNs <= endNs) {
            const alarm = this.takeFirst()
            if (alarm.cancelled) continue
            this.nowNs = alarm.atNs
            alarm.action()
        }
        this.nowNs = Math.max(this.nowNs, endNs)
    }

    private takeFirst(): Alarm {
        const heap = this.heap
        const first = heap[0]
        const last = heap.pop()!
        if (!heap.length) return first
        let i = 0
        for (let child = 1; child < heap.length; i = child, child = 2 * i + 1) {
            if (child + 1 < heap.length && before(heap[child + 1], heap[child])) child++
            if (!before(heap[child], last)) break
            heap[i] = heap[child]
        }
        heap[i] = last
        return first
    }
}

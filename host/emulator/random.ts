/** A seeded stream of random numbers. Named streams are independent, so adding one disturbs no other. */
export class Random {
    private state: number

    constructor(seed: number, name = "") {
        this.state = mix(seed)
        for (let i = 0; i < name.length; i++) this.state = mix(this.state + name.charCodeAt(i) + 1)
    }

    /** Uniform from 0 up to, not including, 1. */
    next(): number {
        this.state = (this.state + 0x9e3779b9) | 0
        return mix(this.state) / 2 ** 32
    }

    between(low: number, high: number): number {
        return low + (high - low) * this.next()
    }

    chance(probability: number): boolean {
        return this.next() < probability
    }

    /** Normal, with mean 0 and standard deviation 1. */
    normal(): number {
        return Math.sqrt(-2 * Math.log(1 - this.next())) * Math.cos(2 * Math.PI * this.next())
    }
}

/** Spreads every bit of a 32-bit integer over all the others. */
function mix(value: number): number {
    let x = Math.imul(value ^ (value >>> 16), 0x21f0aaad)
    x = Math.imul(x ^ (x >>> 15), 0x735a2d97)
    return (x ^ (x >>> 15)) >>> 0
}

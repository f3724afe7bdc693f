// The pieces of an SVG chart: safe text, and a frame with labelled axes.

/** Text for an element or an attribute, without the characters that XML forbids. */
export function escapeXml(text: string): string {
    return text.replace(/[\p{Cc}\p{Cs}\uFFFE\uFFFF]/gu, " ").replace(/[&<>"']/g, c => `&#${c.charCodeAt(0)};`)
}

export function label(x: number, y: number, text: string, attributes = ""): string {
    return `<text x="${x.toFixed(1)}" y="${y.toFixed(1)}" ${attributes}>${escapeXml(text)}</text>`
}

export interface Axis {
    from: number
    to: number
    title: string
}

/** Round values that cover an axis in about six steps. */
function ticksOf({ from, to }: Axis): number[] {
    const power = 10 ** Math.floor(Math.log10((to - from) / 8))
    const step = power * ([1, 2, 5].find(factor => (to - from) / (power * factor) <= 8) ?? 10)
    const first = Math.ceil(from / step)
    const count = Math.floor(to / step) - first + 1
    return Array.from({ length: count }, (_, i) => Number(((first + i) * step).toPrecision(12)))
}

/** A square chart, with y upwards. */
export class Chart {
    constructor(
        private readonly left: number,
        private readonly top: number,
        private readonly size: number,
        private readonly across: Axis,
        private readonly up: Axis,
    ) {}

    x(value: number): number {
        return this.left + (this.size * (value - this.across.from)) / (this.across.to - this.across.from)
    }

    y(value: number): number {
        return this.top + (this.size * (this.up.to - value)) / (this.up.to - this.up.from)
    }

    point(x: number, y: number): string {
        return `${this.x(x).toFixed(1)} ${this.y(y).toFixed(1)}`
    }

    frame(): string[] {
        const { left, top, size, across, up } = this
        const middle = 'text-anchor="middle"'
        const grid = [
            ...ticksOf(across).map(tick => `M${this.point(tick, up.to)}v${size}`),
            ...ticksOf(up).map(tick => `M${this.point(across.from, tick)}h${size}`),
        ]
        return [
            `<path d="${grid.join("")}" stroke="#e4e4e4"/>`,
            `<rect x="${left}" y="${top}" width="${size}" height="${size}" fill="none" stroke="#888"/>`,
            ...ticksOf(across).map(tick => label(this.x(tick), top + size + 16, String(tick), middle)),
            ...ticksOf(up).map(tick => label(left - 6, this.y(tick) + 4, String(tick), 'text-anchor="end"')),
            label(left + size / 2, top + size + 36, across.title, middle),
            label(-top - size / 2, left - 44, up.title, `${middle} transform="rotate(-90)"`),
        ]
    }
}

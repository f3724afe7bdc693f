// A 128 x 64 SSD1306 display, as far as its data sheet's commands decide what is shown.

export const SSD1306_ADDRESS = 0x3c
const WIDTH = 128
const PAGES = 8

/** The commands that take arguments, and how many. */
const ARGUMENTS: Record<number, number> = {
    0x20: 1,
    0x21: 2,
    0x22: 2,
    0x26: 6,
    0x27: 6,
    0x29: 5,
    0x2a: 5,
    0x81: 1,
    0x8d: 1,
    0xa3: 2,
    0xa8: 1,
    0xad: 1,
    0xd3: 1,
    0xd5: 1,
    0xd9: 1,
    0xda: 1,
    0xdb: 1,
}
const Addressing = { Horizontal: 0, Vertical: 1, Page: 2 }
const DATA = 0x40
/** In a control byte: one byte follows, then another control byte. */
const SINGLE = 0x80

export class Ssd1306 {
    /** A byte is eight pixels of one column, the top one in bit 0. A page is one row of such bytes. */
    readonly memory = new Uint8Array(WIDTH * PAGES)
    private on = false
    private chargePump = false
    private addressing = Addressing.Page
    private columns = [0, WIDTH - 1]
    private pages = [0, PAGES - 1]
    private column = 0
    private page = 0
    private command: number[] = []

    /** Whether the pixel shines. */
    pixel(x: number, y: number): boolean {
        const inside = x >= 0 && x < WIDTH && y >= 0 && y < 8 * PAGES
        return (
            inside && this.on && this.chargePump && ((this.memory[(y >> 3) * WIDTH + x] >> (y & 7)) & 1) === 1
        )
    }

    /** The screen, one string a row of pixels, with `#` for those that shine. */
    render(): string[] {
        return Array.from({ length: 8 * PAGES }, (_, y) =>
            Array.from({ length: WIDTH }, (_, x) => (this.pixel(x, y) ? "#" : " ")).join(""),
        )
    }

    /** One I2C write. */
    write(bytes: Uint8Array): void {
        for (let at = 0; at < bytes.length;) {
            const control = bytes[at++]
            const end = control & SINGLE ? Math.min(at + 1, bytes.length) : bytes.length
            for (; at < end; at++) {
                if (control & DATA) this.draw(bytes[at])
                else this.takeCommandByte(bytes[at])
            }
        }
    }

    private takeCommandByte(byte: number): void {
        this.command.push(byte)
        const [code, first, second] = this.command
        if (this.command.length <= (ARGUMENTS[code] ?? 0)) return
        this.command = []
        if (code < 0x10) this.column = (this.column & 0xf0) | code
        else if (code < 0x20) this.column = ((code & 0x07) << 4) | (this.column & 0x0f)
        else if (code === 0x20) this.addressing = first & 3
        else if (code === 0x21) [this.column] = this.columns = [first % WIDTH, second % WIDTH]
        else if (code === 0x22) [this.page] = this.pages = [first % PAGES, second % PAGES]
        else if (code === 0x8d) this.chargePump = (first & 0x04) !== 0
        else if (code === 0xae || code === 0xaf) this.on = code === 0xaf
        else if (code >= 0xb0 && code < 0xb0 + PAGES) this.page = code - 0xb0
    }

    private draw(byte: number): void {
        this.memory[this.page * WIDTH + this.column] = byte
        if (this.addressing === Addressing.Vertical) {
            if (this.nextPage()) this.nextColumn()
        } else if (this.nextColumn() && this.addressing === Addressing.Horizontal) this.nextPage()
    }

    /** Returns whether it wrapped. */
    private nextColumn(): boolean {
        const wraps = this.column >= this.columns[1]
        this.column = wraps ? this.columns[0] : this.column + 1
        return wraps
    }

    private nextPage(): boolean {
        const wraps = this.page >= this.pages[1]
        this.page = wraps ? this.pages[0] : this.page + 1
        return wraps
    }
}

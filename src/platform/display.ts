// The SSD1306 display, on boards that have one: role and id, link, activity and the latest range.
// I2C blocks, and a whole screen takes 23 ms. So a step either composes one row or draws one character
// that has changed, and each fits an idle time.

// The package's index would put hardware configuration into the image, and flashing that resets the processor.
import { SSD1306Driver } from "@devicescript/drivers/src/ssd1306"
import { font8 } from "@devicescript/graphics"
import { beginPreparing, BootStep, requireDone } from "../boot-order.js"
import { millis } from "../dw1000/bus.js"
import { Activity, RadioState, Role, SettingsState } from "../protocol/records.js"
import { boardFeature } from "./board.js"
import { activity, latestFlightTicks } from "./counters.js"
import { radioState } from "./health.js"
import { noteGarbage } from "./heap.js"
import { ownId, settingsState } from "./settings.js"
import { connected, usesWifi } from "./wifi.js"

const ADDRESS = 0x3c
const COLUMNS = 12
const ROWS = 4
const GLYPH_BYTES = 6
const REFRESH_MS = 100
const CENTIMETRES_PER_TICK = 0.4691764
const STEP_GARBAGE_BYTES = 600

export let hasDisplay = false

let driver: SSD1306Driver
let glyphs: Buffer
let title: string
/** What each row shows, and what the row in hand should. */
let shown: Buffer
let wanted: Buffer
/** Commands that set the window to one character, then its pixels. */
let place: Buffer
let pixels: Buffer
let row = 0
let column = COLUMNS
let refreshDueMs = 0

/** Allocates what the display keeps, if the board has one. */
export function prepareDisplay(role: Role): void {
    beginPreparing(BootStep.PrepareDisplay)
    if (boardFeature("display") !== "ssd1306") return
    driver = new SSD1306Driver({ width: 128, height: 64, devAddr: ADDRESS })
    glyphs = font8().data
    title = `${role === Role.Anchor ? "Anchor" : role === Role.Tag ? "Tag" : "Sync"} ${ownId || "-"}`
    shown = Buffer.alloc(ROWS * COLUMNS)
    shown.fillAt(0, shown.length, 0x20)
    wanted = Buffer.alloc(COLUMNS)
    place = Buffer.from([0x00, 0x21, 0, 0, 0x22, 0, 0])
    pixels = Buffer.alloc(1 + GLYPH_BYTES)
    pixels[0] = 0x40
}

/** It leaves much garbage. Anything kept after that would split the free block that `collect` needs. */
export async function startDisplay(): Promise<void> {
    requireDone(BootStep.OpenHoles, "startDisplay")
    if (!driver) return
    try {
        await driver.init()
    } catch {
        console.log("the display does not answer; ranging goes on without it")
        return
    }
    hasDisplay = true
    await redrawDisplay()
}

/** The whole screen at once, for when the radio is not in use. */
export async function redrawDisplay(): Promise<void> {
    for (let i = 0; hasDisplay && i < ROWS; i++) {
        composeNextRow()
        while (hasDisplay && (await drawChange()));
    }
}

export async function stepDisplay(): Promise<void> {
    if (column < COLUMNS && (await drawChange())) return
    if (millis() >= refreshDueMs) composeNextRow()
}

function composeNextRow(): void {
    refreshDueMs = millis() + REFRESH_MS
    row = (row + 1) % ROWS
    column = 0
    wanted.fillAt(0, COLUMNS, 0x20)
    wanted.blitAt(
        0,
        row === 0 ? title : row === 1 ? linkText() : row === 2 ? activityText() : rangeText(),
        0,
        COLUMNS,
    )
    noteGarbage(STEP_GARBAGE_BYTES)
}

function linkText(): string {
    return !usesWifi ? "Serial" : connected ? "WiFi up" : "WiFi down"
}

function activityText(): string {
    if (settingsState !== SettingsState.Valid) return "No settings"
    if (radioState !== RadioState.Ready) return "No radio"
    if (activity === Activity.Behind) return "Needs apply"
    return activity === Activity.SeekingSync ? "No sync" : activity === Activity.Paused ? "Paused" : "Running"
}

function rangeText(): string {
    if (latestFlightTicks === 0) return ""
    const centimetres = Math.max(0, Math.round(latestFlightTicks * CENTIMETRES_PER_TICK))
    const fraction = centimetres % 100
    return `${Math.idiv(centimetres, 100)}.${fraction < 10 ? "0" : ""}${fraction} m`
}

/** Draws the next character of the row in hand that differs. False if none does. */
async function drawChange(): Promise<boolean> {
    const start = row * COLUMNS
    while (column < COLUMNS && wanted[column] === shown[start + column]) column++
    if (column === COLUMNS) return false
    shown[start + column] = wanted[column]
    // The font's entries, from the space on, are a character code and its columns.
    pixels.blitAt(1, glyphs, (wanted[column] - 0x20) * (2 + GLYPH_BYTES) + 2, GLYPH_BYTES)
    place[2] = column * GLYPH_BYTES
    place[3] = place[2] + GLYPH_BYTES - 1
    place[5] = place[6] = 2 * row
    noteGarbage(STEP_GARBAGE_BYTES)
    try {
        await driver.writeBuf(place)
        await driver.writeBuf(pixels)
    } catch {
        // A display that has come loose must not stop the ranging.
        hasDisplay = false
    }
    return true
}

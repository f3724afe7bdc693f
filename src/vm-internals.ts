// Every reach into DeviceScript's VM that its published types do not declare. They hold for version 2.16.4, and
// this is the one file to check against another.
//
// The VM looks a method up by name at every call, and one that is kept in a variable stays bound to its object.
// So what hot paths use is exported as a variable, and not wrapped in a function.
import * as ds from "@devicescript/core"
import { pins } from "@dsboard/makerfabs_esp32_uwb"
import { BootStep, requireDone } from "./boot-order.js"

interface Internals {
    spiXfer(out: Buffer, into: Buffer): Promise<void>
    print(level: number, text: string): void
    _dcfgString(key: string): string | undefined
    _onServerPacket(packet: ds.Packet): void
}

/** The runtime's one TCP socket. A write returns 0 if it was taken. */
interface RuntimeSocket {
    _socketOpen(host: string, port: number): number
    _socketWrite(bytes: Buffer): number
    _socketClose(): number
    _socketOnEvent(event: string, data: Buffer): void
}

// Every file that touches the board imports this one.
requireDone(BootStep.CombHeap, "every other import")

// What `spi.transfer`, `console.log` and `digest` come down to, without the calls and copies on the way.
export const spiXfer = (ds as unknown as Internals).spiXfer
export const printLine = (ds as unknown as Internals).print
export const digestOf = (
    Buffer as unknown as { digest(key: Buffer | undefined, name: string, parts: (Buffer | string)[]): Buffer }
).digest
/** The level that `console.log` gives to `printLine`. */
export const LOG_LEVEL = 62

export const socket = ds as unknown as RuntimeSocket

/** Pins are found by label at run time. The board whose types these are has no LED, but others do. */
export const ledPin = (pins as unknown as { LED?: ds.OutputPin }).LED

export const batteryPin = (pins as unknown as { BATTERY?: ds.InputPin }).BATTERY

/** A text of the board's file, by its dotted path. */
export function boardConfigText(key: string): string | undefined {
    return (ds as unknown as Internals)._dcfgString(key)
}

/** The VM hands this hook every packet for the program. `startServer` would too, but announces twice a second. */
export function onServerPacket(handler: (packet: ds.Packet) => Promise<void>): void {
    ;(ds as unknown as Internals)._onServerPacket = handler
}

/** The client gets no packet from now on, not even a reply. */
export function detachClient(client: ds.Role): void {
    ;(client as unknown as { _onPacket: undefined })._onPacket = undefined
}

/** Undoes `detachClient`. */
export function attachClient(client: ds.Role): void {
    delete (client as unknown as { _onPacket?: undefined })._onPacket
}

/**
 * Deep sleep, which ends in a reboot. It is what `standby` of `@devicescript/runtime` does. The client is made only
 * now, because the runtime hands every client a packet twice a second.
 */
export async function deepSleep(ms: number): Promise<void> {
    await new ds.Control("control[int:0]").standby(ms)
}

/** Logs the error with its stack, which the host turns into TypeScript lines. */
export function printStack(error: Error): void {
    ;(error as unknown as { print(): void }).print()
}

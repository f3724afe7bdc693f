// One open way to a vehicle's software. When it fails it is closed, and its connection opens another.

export interface Wire {
    /** Whether something that was written now would have to wait. */
    readonly isBusy: boolean
    write(bytes: Buffer): void
    /** How many of the bytes written so far are not known to have left or arrived. */
    backlog(): number | Promise<number>
    /** With `discard`, what has not left yet never does. */
    close(discard: boolean): void | Promise<void>
}

/** What a wire is opened with. */
export interface WireContext {
    /** Gives up opening. */
    signal: AbortSignal
    receive(bytes: Buffer): void
    /** The wire has failed for good. */
    lose(reason: Error): void
    /** A datagram did not arrive, but the next one may. */
    miss(reason: Error): void
}

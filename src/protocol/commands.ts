// What the host tells a node, as byte offsets. On serial a command is the payload of a Jacdac command
// packet to the program's server device; on TCP it follows a byte of length. A node answers with records.

export const COMMAND_VERSION = 1
export const JACDAC_SERVICE_INDEX = 1
export const JACDAC_COMMAND = 0x80

export enum Command {
    /** Send a hello and a health record, with fresh sensor readings. By air, see `RecordAnswer` in changes.ts. */
    Identify = 1,
    /** Restart the program. */
    Restart = 2,
    /** Ranging on demand: one burst with a peer, which needs no link, while the site keeps silent. By air: one call. */
    Range = 3,
    /** TCP only: see link.ts. */
    Challenge = 4,
    Heartbeat = 5,
    /** TCP only: another command, with an HMAC. */
    Signed = 6,
    /** See changes.ts. */
    Change = 7,
    Relay = 8,
    Hold = 9,
}

export enum CommandHeader {
    Version = 0,
    Code = 1,
    Length = 2,
}

/**
 * Two bytes each. It ends after that many exchanges or that long, whichever comes first.
 * A longer command goes on with the two bytes of a `Call`'s trial, for which both nodes need firmware 2.
 */
export enum RangeCommand {
    Peer = 2,
    Exchanges = 4,
    DurationMs = 6,
    Length = 8,
}

/**
 * The command is followed by the HMAC of the node's boot id and all before it. So it suits one node until that
 * restarts, and the count makes it suit only once.
 */
export enum Signed {
    /** 4 bytes: higher than in any since the boot. */
    Count = 2,
    Command = 6,
}
/** The first firmware that takes `Command.Signed` and changes. */
export const FIRST_CHANGEABLE_FIRMWARE = 3

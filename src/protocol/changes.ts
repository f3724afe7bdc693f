// Changing a running site. The host leads, one command at a time, and a node only answers:
//
//   Hold     the site pauses and listens. Anchors repeat this on the air, so that it reaches every node
//   Status   the host finds each node, over its link or through `Command.Relay`, and learns what it holds
//   Stage    the node gathers its new settings in memory
//   Switch   in a `Hold`: every node that has them whole tries them, and stays paused
//   Confirm  the node stores them. One that gets no confirmation restarts, and so goes back
//   Hold     of no length: the site works again
//
// Until the confirmation a node's stored settings are untouched, so a power cut at any step leaves it with the
// old ones or the new.

/** The start of an HMAC-SHA-256, as long as IEEE 802.15.4's usual integrity code. */
export const MAC_BYTES = 8

/**
 * Each kind of message is followed by its own word in the HMAC. A node proves itself to whoever sends it a
 * challenge, and what it signs then never ends in one of these.
 */
export const CHANGE_LABEL = "change"
export const ANSWER_LABEL = "answer"
export const VISIT_LABEL = "visits"
export const SIGNED_LABEL = "signed"

export enum ChangeStep {
    Status = 0,
    Stage = 1,
    Switch = 2,
    Confirm = 3,
    /** No part of a change, and not answered. The node's boot id stands for the serial number, so it works once. */
    Restart = 4,
    /** As `Status`, and it asks for `AnswerFlag.GivesRecords`. Firmware 3 answers that it is out of order. */
    Features = 5,
}

/** `Command.Change`. The step's own fields follow, and then the HMAC of all before it. */
export enum Change {
    /** 2 bytes. A switch may be for `BROADCAST_ADDRESS`. */
    Node = 2,
    /** 4 bytes: higher for every attempt. A node tries each once at most, so a recorded one is of no use. */
    Serial = 4,
    /** 2 bytes: how long the node is to stay paused. */
    HoldMs = 8,
    Step = 10,
    Length = 11,
}

/**
 * A piece of the content, which is the length of the settings (1 byte), the settings, and the link's settings
 * without their key. Pieces come in order. The numbers have 2 bytes.
 */
export enum Stage {
    Offset = 11,
    Total = 13,
    Bytes = 15,
}
export const MAX_CONTENT_BYTES = 256

/** 2 bytes each. */
export enum Switch {
    /** The change's number. */
    Change = 11,
    /** How long the node waits for its confirmation. */
    TrialS = 13,
    Length = 15,
}

export enum Outcome {
    Done = 0,
    /** The HMAC is wrong. */
    OtherKey = 1,
    /** The node was flashed without a key. */
    NoKey = 2,
    /** The serial number is not above the node's. */
    Replayed = 3,
    /** The step before this one is missing. */
    OutOfOrder = 4,
    /** The image cannot use these settings. */
    Unusable = 5,
}

export enum AnswerFlag {
    /** It holds the whole content of the command's serial number. */
    Staged = 1,
    OnTrial = 2,
    UsesWifi = 4,
    RadioReady = 8,
    /** Only to `ChangeStep.Features`, and whatever its key: it gives a `RecordAnswer`, and passes one on. */
    GivesRecords = 16,
}

/** What a node says to every `Command.Change`. The ticket alone says that the node did not answer. */
export enum Answer {
    /** The last `TICKET_BYTES` of the command. */
    Ticket = 0,
    Node = 4,
    Outcome = 6,
    Flags = 7,
    /** Of the settings in use: the change's number (2 bytes), and the start of the content's SHA-256 (4). */
    Change = 8,
    Digest = 10,
    /** 4 bytes: the highest that it has tried. */
    Serial = 14,
    /** 2 bytes each: its network, and the time from one of a tag's fixes to the next in tenths of a second. */
    Network = 18,
    TurnDs = 20,
    Mac = 22,
    Length = 30,
}
export const TICKET_BYTES = 4

/**
 * What a node says to a `Command.Identify` or `Command.Range` that comes by air, with any `TICKET_BYTES` after it:
 * the ticket and its id as in an `Answer`, and then one of its records unless it has none to give. With a record
 * it is longer than an `Answer`. The node with the link reports that record first, and then the rest.
 */
export enum RecordAnswer {
    Record = 6,
    MostBytes = 80,
}

/** The one byte that a `Command.Identify` has by air. */
export enum Wanted {
    Hello = 0,
    Health = 1,
    /** After fresh readings, which the next health record has too. */
    Probe = 2,
    /** The last that it made by itself, which may still tell of its work before a pause. */
    LastHealth = 3,
}

/** `Command.Relay`: ask a peer by air. A command follows, which may be another relay. */
export enum Relay {
    /** 2 bytes each. */
    Peer = 2,
    WaitMs = 4,
    /** The request is repeated at this pace until the peer is heard. */
    RepeatMs = 6,
    /** If not 0, a visit comes first: the peer still has other radio settings. */
    Visits = 8,
    Length = 9,
}
/** A `RadioSettings` block, a network (2 bytes) and their HMAC, so that no stranger chooses how a node sends. */
export const VISIT_BYTES = 26

/** `Command.Hold`. A switch may follow. */
export enum Hold {
    /** Higher for each, counted round, so that a node tells a new one from a copy. */
    Id = 2,
    /** 2 bytes each. It replaces any earlier hold. */
    HoldMs = 3,
    /** A node sends its copies at random times within this. */
    SpreadMs = 5,
    Length = 7,
}

/** Relays and holds are not signed, so none keeps a node from its work for longer than this. */
export const LONGEST_PAUSE_MS = 5000

/** A frame has at most 127 bytes. This many are left after its header and FCS. */
export const MAX_MESSAGE_BYTES = 115

/**
 * Every frame of a site that has been changed carries a mark: the change's number, counted round from 1 to 127.
 * Nodes take no notice of frames with another one.
 */
export function markOf(change: number): number {
    return change ? ((change - 1) % 127) + 1 : 0
}
export const MARK_MASK = 0x7f
/** Set in the mark of a node whose settings came by a change. A board that was only flashed silences nobody. */
export const MARK_APPLIED = 0x80

/** Whether a node with mark `own` must give way to another one. The marks go round, so it does when in doubt. */
export function isBehind(own: number, heard: number): boolean {
    const MOST_AHEAD = 32
    return heard !== 0 && (own === 0 || (own - heard + 127) % 127 > MOST_AHEAD)
}

/** After its boot a node listens this long for a later change, unless it hears its own. Beacons come oftener. */
export const BOOT_LISTEN_MS = 600

// What a node tells the server, as byte offsets. Numbers are little-endian. A record is a header, a body
// and a check, and is the same bytes on every link:
//
//   serial  one log line: `RECORD_LINE_PREFIX` and the record in hex. The runtime cuts a line at 160
//           bytes, so no record is longer than `MAX_RECORD_BYTES`.
//   TCP     one byte of length, then the record. See link.ts.
//
// Within a version, later firmware may lengthen a body or add kinds: a reader ignores what it does not know.

export const RECORD_VERSION = 1
export const RECORD_LINE_PREFIX = "uwb:"
export const MAX_RECORD_BYTES = 74
/** The last bytes of a record are the first bytes of the SHA-256 of all before them. */
export const CHECK_BYTES = 4
/** Raised whenever a release changes the firmware. A test pins the images of each version. */
export const FIRMWARE_VERSION = 5
export const HEALTH_PERIOD_MS = 1000

export enum RecordKind {
    /** At boot, on connecting, on `Command.Identify`, when the radio's state changes and every few seconds. */
    Hello = 1,
    Exchange = 2,
    Arrival = 3,
    Health = 4,
    /** An `Exchange` made on `Command.Range`, between any two nodes. Not for locating. */
    PairExchange = 5,
    Notice = 6,
    /** Before each hello, from a node with version 2 settings. */
    Schedule = 7,
    /** After `Command.Identify`, before the health record. */
    Probe = 8,
    /** The body is an `Answer` (see changes.ts), of this node or of one that it has asked by air. */
    Answer = 9,
    /** From a two-way tag that reports its own ranges (see reports.ts). */
    Responses = 10,
    /** From a tag in `downlink-tdoa`. Its layout is in downlink.ts. */
    Packet = 11,
    /** From a tag with an IMU. Its layout is in imu.ts. */
    Imu = 12,
}

/** Set in the kind of a record that came by air. The node that passes it on gives it a new check, and nothing else. */
export const RELAYED_FLAG = 0x80

export enum RecordHeader {
    Version = 0,
    Kind = 1,
    /** 2 bytes; 0 from a board without settings. */
    Node = 2,
    /** 4 bytes: counts every record since boot, sent or dropped, from 0. */
    Number = 4,
    /** 4 bytes, wrapping: the board's uptime when the record was made, within a few ms of the last frame's end. */
    UptimeMs = 8,
    Length = 12,
}

/** One reception's registers, as the chip holds them. Offsets within the block. */
export enum Signal {
    /** RX_TIME: 5, 2 and 2 bytes. */
    Stamp = 0,
    FirstPathIndex = 5,
    FirstPathAmplitude1 = 7,
    /** RX_FQUAL: 2 bytes each. */
    Noise = 9,
    FirstPathAmplitude2 = 11,
    FirstPathAmplitude3 = 13,
    CirPower = 15,
    /** RX_FINFO bits 31:16, so RXPACC is bits 15:4. */
    FrameInfo = 17,
    /** DRX_CAR_INT, 3 bytes, then a reserved byte. */
    CarrierIntegrator = 19,
    /** RXPACC_NOSAT, 2 bytes. A node short of time reads neither this nor the integrator, and leaves zeros. */
    UnsaturatedCount = 23,
    Length = 25,
}

export enum Role {
    Anchor = 1,
    Tag = 2,
    SyncNode = 3,
}

export enum RadioState {
    Ready = 0,
    /** Not started: the board has no settings, or settings that this image cannot use. */
    Off = 1,
    ReadsOnes = 2,
    ReadsZeros = 3,
    Dw3000 = 4,
    UnknownChip = 5,
    /** It answered with the right id, then lost its set-up or stopped answering. */
    Lost = 6,
}

export enum SettingsState {
    Valid = 0,
    Missing = 1,
    /** Damaged, or of a version that this image does not know. */
    Unreadable = 2,
    /** They are for another role than the image's. */
    WrongRole = 3,
}

export enum Hello {
    /** The image's `Role`. */
    Role = 12,
    /** 2 bytes. */
    FirmwareVersion = 13,
    SettingsState = 15,
    /** 4 bytes: the start of the SHA-256 of the `SETTINGS_KEY` value; in version 2, without its timing. */
    SettingsDigest = 16,
    /** 8 bytes: the board's Jacdac id, which tells apart two boards given one node id. */
    Device = 20,
    /** 4 bytes, random at each start of the program, when record numbers begin again. */
    Boot = 28,
    RadioState = 32,
    /** 4 bytes: DEV_ID as last read. */
    RadioId = 33,
    Mode = 37,
    /** The `RadioSettings` block, so that the server can name a setting that differs. */
    Radio = 38,
    Length = 58,
    /** Only from a tag with standby: 1 if the end of one has started its program. */
    Woken = 54,
    StandbyLength = 59,
}

/** From the responder. Stamps are 5 bytes; the final's arrival is the stamp in `Signal`. */
export enum Exchange {
    Initiator = 12,
    /** 4 bytes: round x `ROUND_ANCHORS` + the anchor's place in the round, in both two-way modes. */
    Number = 14,
    PollSent = 18,
    ResponseReceived = 23,
    FinalSent = 28,
    PollReceived = 33,
    ResponseSent = 38,
    Signal = 43,
    Length = 72,
}

/** The responses of up to `RESPONSES_PER_RECORD` places in a row. Every round gives one such record for each part of it. */
export enum Responses {
    /** 4 bytes: the number of the first place's exchange, with its `ExchangeFlag`s. */
    Exchange = 12,
    /** 2 bytes: the low bits of the uptime at the round's first poll. */
    StartMs = 16,
    /** 1 from a tag that follows each round with a collecting round. */
    Collects = 18,
    /** Bit n says that the n-th response of this record came. */
    Heard = 19,
    /** 2 bytes each. */
    Anchors = 20,
    /** One `KeptResponse` each. */
    Kept = 26,
    Length = 72,
}
export const RESPONSES_PER_RECORD = 3

/** A collecting round leaves the registers as they were. */
export enum KeptResponse {
    /** 4 bytes, as the response had them. */
    Flight = 0,
    /** As in `Signal`, 2 bytes each. */
    FirstPathAmplitude1 = 4,
    FirstPathAmplitude2 = 6,
    FirstPathAmplitude3 = 8,
    CirPower = 10,
    FrameInfo = 12,
    Length = 14,
}

/**
 * A blink or sync, in `tdoa`. An anchor that is the backup sync master reports its own syncs too:
 * the source is then the node itself, the stamp is the transmit stamp, and the other registers are zero.
 */
export enum ArrivalLayout {
    /** The frame's bytes 1 to 12: sequence bits 7:0, source EUI, sequence bits 31:8. */
    SequenceLow = 12,
    Source = 13,
    /** `NO_RANK` for a blink. */
    Rank = 15,
    SequenceHigh = 21,
    Signal = 24,
    Length = 53,
}

/** Indices into the health record's counters, which count from boot and wrap at 65536. */
export enum Counter {
    /** Exchanges begun (a poll sent or answered) and blinks or syncs sent. */
    Attempt = 0,
    /** Exchanges in which this node heard its answer, and arrivals reported. */
    Success = 1,
    LateSend = 2,
    MissedResponse = 3,
    MissedFinal = 4,
    MissedSync = 5,
    /** Firmware 1 counts rejected stamps here too. */
    ReceiveError = 6,
    /** Good frames that are not this system's. */
    ForeignFrame = 7,
    DroppedRecord = 8,
    RadioRestart = 9,
    RoleRestart = 10,
    Reconnection = 11,
    /** Good frames whose stamp the chip got wrong. Firmware 1 lacks this one. */
    RejectedStamp = 12,
    Count = 13,
}

export enum Activity {
    /** No settings, or no radio. */
    Stopped = 0,
    Working = 1,
    /** A tag that keeps quiet until it hears a sync, or a node that listens before it starts. */
    SeekingSync = 2,
    SendingSync = 3,
    /** Ranging on demand, or silent for a pair that is, or for a change. */
    Paused = 4,
    /** Silent, because the site has been changed without it. */
    Behind = 5,
}

export enum Health {
    Activity = 12,
    /** 2 bytes, signed: the radio's temperature in tenths of a degree Celsius. */
    Temperature = 13,
    /** 2 bytes: its supply in mV. 0 when unknown, and the temperature then too. Read at set-up and on `Identify`. */
    Voltage = 15,
    /** 2 bytes: the longest time since the last health record from a frame's end to the reply being armed, in us. */
    TurnaroundUs = 17,
    /** 2 bytes: what a fixed piece of SPI and VM work took, in us. `NOMINAL_PROBE_US` at `cpuFactor` 1. */
    ProbeUs = 19,
    /** 2 bytes each. */
    Counters = 21,
    FirmwareOneLength = 49,
    Length = 51,
    /** 2 bytes, only from a board with a battery pin: that voltage in mV. */
    Battery = 47,
    BatteryLength = 53,
}
export const NOMINAL_PROBE_US = 520

/** The schedule that a node really works to. */
export enum HeldSchedule {
    /** Its settings from `Settings.CpuPercent` up to `Settings.Network`, as they are stored. */
    Settings = 12,
    Length = 66,
}

/** What a node has found out about its own board. */
export enum Probe {
    /** 2 bytes: as `Health.ProbeUs`. */
    TransactionsUs = 12,
    /** 2 bytes: what `PROBE_TURNS` turns of an empty loop took. */
    BytecodeUs = 14,
    /** 2 bytes each: the long frames of ranging on demand whose stamp was ready before their end, and at it. */
    EarlyStamps = 16,
    LateStamps = 18,
    /** 4 bytes, signed: the ticks from the last frame's arrival to its RX_RAWST. */
    RawStampOffset = 20,
    Length = 28,
}
export const PROBE_TURNS = 30

export enum NoticeCode {
    RadioRestarted = 1,
    RoleRestarted = 2,
    /** A `Command.Range` is over. */
    RangingEnded = 3,
}

/** An event with its cause: UTF-8 text from `Text` up to the check. */
export enum Notice {
    Code = 12,
    Text = 13,
}

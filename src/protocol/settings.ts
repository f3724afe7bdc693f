// What a board stores about itself, as byte offsets. The host derives it from the site file. Each value is
// raw bytes under one key of the runtime's settings service, so that it is replaced whole or not at all.

/** The settings of a node have the version of its site, or this one if the site has a `network`. */
export const NETWORK_SETTINGS_VERSION = 3
/** Those of a tag with any `TagFeature` have this one. */
export const FEATURE_SETTINGS_VERSION = 4
/** In a site with relayed syncs or more than 32 anchors, every node's have this one. It has the fields of version 4. */
export const BUILDING_SETTINGS_VERSION = 5
export const LATEST_SETTINGS_VERSION = 5
export const LINK_SETTINGS_VERSION = 1
export const SETTINGS_KEY = "uwb"
/** Present only on a node that reports over WiFi. */
export const LINK_SETTINGS_KEY = "uwb.link"
/** Present only on a node of a version 2 site. Without it, only a cable changes the settings. */
export const STANDING_KEY = "uwb.standing"
/** What a node tries after `StandingFlag.Restarting`: settings, and a link's settings without their key. */
export const TRIAL_SETTINGS_KEY = "uwb.try"
export const TRIAL_LINK_KEY = "uwb.trylink"
export const STANDING_VERSION = 1

/** Each role's `main.ts` has a table with a row for every one. */
export enum Mode {
    Twr = 0,
    TwrBroadcast = 1,
    Tdoa = 2,
    DownlinkTdoa = 3,
}

export enum RadioFlag {
    DecawaveSfd = 1,
    ExtendedPhr = 2,
    SmartTxPower = 4,
}

/** Offsets within the block. */
export enum RadioSettings {
    Channel = 0,
    PrfMHz = 1,
    DataRateKbps = 2,
    PreambleLength = 4,
    Pac = 6,
    PreambleCode = 7,
    Flags = 8,
    SfdTimeout = 10,
    TxPower = 12,
    Length = 16,
}

/**
 * Fields named `Us` are 4 bytes and run from one frame's RMARKER to another's. The timing is all from
 * `CpuPercent` up to `Slot`: what one release may plan otherwise than another, for the same site.
 */
export enum Settings {
    Version = 0,
    Role = 1,
    Id = 2,
    Mode = 4,
    /** This node's place in the order of sync senders, or of the anchors that send packets; a relay's (see relays.ts); or `NO_RANK`. */
    Rank = 5,
    Radio = 6,
    /** 2 bytes: `cpuFactor` in hundredths. */
    CpuPercent = 22,
    /** Poll to response, to final, and to the next anchor's poll. Ranging on demand uses the first two in every mode. */
    ResponseUs = 24,
    FinalUs = 28,
    ExchangeUs = 32,
    /** Broadcast poll to the first response, response to response, and poll to final. */
    FirstResponseUs = 36,
    ResponseSlotUs = 40,
    BroadcastFinalUs = 44,
    /** Sync to sync; without syncs, round to round, or cycle to cycle. */
    PeriodUs = 48,
    /** Sync to the first TDMA slot, and slot to slot. In a cycle of packets, the news stands for the sync. */
    FirstSlotUs = 52,
    SlotUs = 56,
    /** 2 bytes each. Slots are numbered on from sync to sync; a tag owns those equal to `Slot` modulo `CycleSlots`. */
    SlotsPerPeriod = 60,
    CycleSlots = 62,
    Slot = 64,
    /** 0 in a site without syncs. Otherwise 1, plus the number of relay slots. */
    Synced = 66,
    /** How many anchors a round has. */
    RoundSize = 67,
    /** 4 bytes, in version 2: a digest of the site's keys that the timing was planned from. */
    PlanDigest = 68,
    /** 2 bytes, in version 3. Earlier ones have `DEFAULT_NETWORK`. */
    Network = 72,
    /**
     * In version 4, and timing too (see reports.ts): from a round's start to the earliest next round, and to the
     * earliest next turn, which is later if a collecting round comes between; and the time for an inquiry.
     */
    RoundUs = 74,
    TurnUs = 78,
    InquiryUs = 82,
    /** `TagFeature` */
    Features = 86,
    /** 2 bytes: a tag at rest takes one turn in this many. It is 1 for a tag that never rests. */
    RestTurns = 87,
    /**
     * 2 bytes each, to the end. A two-way tag holds the site's anchors. Where it finds them by itself it holds none, and
     * each anchor holds its neighbours.
     */
    Anchors = 89,
}

export enum TagFeature {
    /** A two-way tag that reports its own ranges. */
    ReportsRanges = 1,
    Imu = 2,
    /** It sends its IMU's samples on its link. */
    StreamsImu = 4,
    /** Its microcontroller sleeps between fixes that are far enough apart. */
    Standby = 8,
    /** It has other features in a version 1 site, and keeps that version's timing and rules. */
    InVersionOneSite = 0x80,
}

/** Whether settings, of any version, are for a version 1 site. */
export function isForVersionOneSite(settings: { [offset: number]: number }): boolean {
    const version = settings[Settings.Version]
    if (version < FEATURE_SETTINGS_VERSION) return version < 2
    return (settings[Settings.Features] & TagFeature.InVersionOneSite) !== 0
}

/** The anchors follow the last field that a version has. */
export function anchorsOffset(version: number): number {
    if (version > NETWORK_SETTINGS_VERSION) return Settings.Anchors
    return version === 1 ? Settings.PlanDigest : version === 2 ? Settings.Network : Settings.RoundUs
}

/**
 * Whether a schedule has room for the workarounds that cost time: arming every reply late, moving frames in
 * pieces, and a timestamp that is ready only at the frame's end.
 */
export function hasRoomForQuirks(version: number, cpuFactor: number): boolean {
    return version > 1 && cpuFactor > 1
}

export enum LinkSettings {
    Version = 0,
    Port = 1,
    /** 32 bytes: the SHA-256 of the site's key. */
    Key = 3,
    /** The server's name or address, to the end. */
    Host = 35,
}

/** Where a node stands among the changes of its site (see changes.ts). */
export enum Standing {
    Version = 0,
    /** `StandingFlag` */
    Flags = 1,
    /** 2 bytes: the number of the change that its settings are from. */
    Change = 2,
    /** 4 bytes: it takes only a change with a higher serial number. */
    Serial = 4,
    /** 2 bytes each, with `StandingFlag.Restarting`: the number of the change on trial, and how long that may last. */
    TrialChange = 8,
    TrialS = 10,
    /** 32 bytes: the SHA-256 of the site's key. */
    Key = 12,
    Length = 44,
}

export enum StandingFlag {
    /** The settings came by cable, so the other nodes may not have that change yet. */
    Flashed = 1,
    /** The program is restarting to try staged settings. It clears this before it uses them. */
    Restarting = 2,
}

// The medium that all radios share: it carries each frame to whoever listens, late, weak and sometimes spoilt.
import { distanceM } from "../../geometry.js"
import type { VirtualClock } from "../clock.js"
import { Random } from "../random.js"
import { type Building, obstructionDb, type Point } from "./building.js"
import { CENTRE_MHZ, frameTicks, METRES_PER_NS, type Phy, shrTicks, TICKS_PER_NS } from "./phy.js"
import { type ChannelModel, RadioPath } from "./radio-path.js"
import { fadeChance, freeSpaceDbm, marginDb, powerBiasM } from "./signal.js"

/** Anything with an antenna. */
export interface Station {
    readonly id: number
    positionAt(ns: number): Point
    /** While true, it hears and reaches nobody. */
    blocked: boolean
    /** Lost on all its paths, as behind a body. */
    shadowDb: number
}

/** A frame on the air. Its times are those at the sender's antenna. */
export interface Transmission {
    readonly sender: Station
    readonly phy: Phy
    /** With the FCS. */
    readonly bytes: Uint8Array
    /** The PHR's ranging flag. */
    readonly ranging: boolean
    /** Above the legal limit. */
    readonly gainDb: number
    /** The sender's nanoseconds per true nanosecond. */
    readonly clockRate: number
    readonly startNs: number
    readonly markerNs: number
    readonly endNs: number
    /** When the signal stops: before `endNs` if the sender was cut short. */
    silentNs: number
    /** The sender garbled its own payload. */
    garbled: boolean
}

/** What becomes of one frame at one receiver, collisions apart. */
export type Fate = "received" | "missed" | "phr-error" | "reed-solomon-error" | "fcs-error"
const ERRORS: readonly Fate[] = ["phr-error", "reed-solomon-error", "fcs-error"]

/** A frame as it reaches one antenna. */
export interface IncomingFrame {
    readonly frame: Transmission
    readonly flightNs: number
    readonly powerDbm: number
    /** How much later than the straight line the first path seems to come. */
    readonly stampErrorNs: number
    /** Receive power minus first-path power. */
    readonly gapDb: number
}

export interface Listener {
    notice(frame: Transmission): void
}

export interface AirOptions extends Building {
    seed: number
    channelModel: ChannelModel
    /** The chance that a reception is missed. */
    loss?: number
    /** The chance that a reception ends in a receive error. */
    corruption?: number
}

/** A frame from outside the installation. */
export interface ForeignFrame {
    phy: Phy
    /** With the FCS, good or bad. */
    bytes: Uint8Array
    position: Point
    gainDb?: number
}

/** No node has this id. */
export const FOREIGN_ID = 0
/** A station of the nth neighbouring site has its node's id plus n times this. */
export const IDS_PER_SITE = 0x10000

/** Assumed: a frame survives an overlap only if it is this much stronger. */
const CAPTURE_DB = 6
/** Assumed: what another preamble code or PRF takes from an interferer. */
const OTHER_CODE_DB = 12
/** A frame this far below the sensitivity is still detected, and ends in an error. */
const DETECTABLE_DB = 3
/** Longer than any flight, and than the wait between a frame's end and its receiver's verdict. */
const LINGER_NS = 100_000

export class Air {
    /** Called as each frame starts. */
    readonly watchers = new Set<(frame: Transmission) => void>()
    /** For tests: decides a reception's fate, or leaves it to the channel by returning nothing. */
    intercept?: (frame: Transmission, receiverId: number) => Fate | undefined
    loss: number
    corruption: number

    /** Receivers that hunt for a preamble. No other radio is told of a frame. */
    readonly listeners = new Set<Listener>()
    /** Frames on the air, and those that overlapped one that still is. */
    recent: Transmission[] = []
    private readonly links = new Map<number, RadioPath>()

    constructor(
        readonly clock: VirtualClock,
        readonly options: AirOptions,
    ) {
        this.loss = options.loss ?? 0
        this.corruption = options.corruption ?? 0
    }

    /** A stream of random numbers of this run. */
    random(name: string): Random {
        return new Random(this.options.seed, name)
    }

    launch(frame: Transmission): void {
        let horizonNs = this.clock.nowNs - LINGER_NS
        const settledNs = horizonNs
        for (const other of this.recent)
            if (other.endNs > settledNs) horizonNs = Math.min(horizonNs, other.startNs)
        this.recent = this.recent.filter(other => other.silentNs > horizonNs - LINGER_NS)
        this.recent.push(frame)
        for (const listener of this.listeners) listener.notice(frame)
        for (const watcher of this.watchers) watcher(frame)
    }

    /** Starts a foreign frame now. */
    inject({ phy, bytes, position, gainDb = 0 }: ForeignFrame): Transmission {
        const startNs = this.clock.nowNs
        const endNs = startNs + frameTicks(phy, bytes.length) / TICKS_PER_NS
        const frame: Transmission = {
            sender: { id: FOREIGN_ID, positionAt: () => position, blocked: false, shadowDb: 0 },
            phy,
            bytes,
            ranging: false,
            gainDb,
            clockRate: 1,
            startNs,
            markerNs: startNs + shrTicks(phy) / TICKS_PER_NS,
            endNs,
            silentNs: endNs,
            garbled: false,
        }
        this.launch(frame)
        return frame
    }

    /** Both ends are taken where they are at the RMARKER. `gainDb` is the receiver's own. */
    arrival(frame: Transmission, receiver: Station, gainDb: number, random: Random): IncomingFrame {
        const from = frame.sender.positionAt(frame.markerNs)
        const to = receiver.positionAt(frame.markerNs)
        const lossDb = obstructionDb(this.options, from, to)
        const powerDbm = powerAt(frame, distanceM(from, to), lossDb + receiver.shadowDb) + gainDb
        const link = this.link(frame.sender.id, receiver.id)
        const errors =
            frame.sender.id < receiver.id
                ? link.errors(from, to, lossDb > 0)
                : link.errors(to, from, lossDb > 0)
        let { extraM, gapDb } = errors
        if (this.options.channelModel === "measured") {
            extraM += powerBiasM(frame.phy, powerDbm) + errors.stampNoiseM * random.normal()
            gapDb += errors.gapJitterDb * random.normal()
        }
        const flightNs = distanceM(from, to) / METRES_PER_NS
        return { frame, flightNs, powerDbm, stampErrorNs: extraM / METRES_PER_NS, gapDb }
    }

    fate({ frame, powerDbm }: IncomingFrame, receiver: Station, random: Random): Fate {
        const chosen = this.intercept?.(frame, receiver.id)
        if (chosen) return chosen
        const margin = marginDb(frame.phy, powerDbm)
        const faded =
            this.options.channelModel === "ideal"
                ? margin < 0
                : random.chance(fadeChance(frame.phy, powerDbm))
        if ((faded && margin < -DETECTABLE_DB) || random.chance(this.loss)) return "missed"
        if (faded || random.chance(this.corruption)) return ERRORS[Math.floor(random.next() * ERRORS.length)]
        return "received"
    }

    /** Whether a frame arrives whole between two instants at the sender: not cut off, blocked or drowned. */
    isClear(frame: Transmission, receiver: Station, fromNs: number, toNs: number): boolean {
        if (frame.silentNs < toNs || frame.sender.blocked || receiver.blocked) return false
        for (const other of this.recent) {
            if (other === frame || other.silentNs <= fromNs || other.startNs >= toNs) continue
            if (other.sender === receiver || other.sender.blocked) continue
            if (CENTRE_MHZ[other.phy.channel] !== CENTRE_MHZ[frame.phy.channel]) continue
            const alike =
                other.phy.preambleCode === frame.phy.preambleCode && other.phy.prfMHz === frame.phy.prfMHz
            const interferenceDbm = this.powerDbm(other, receiver) - (alike ? 0 : OTHER_CODE_DB)
            if (this.powerDbm(frame, receiver) - interferenceDbm < CAPTURE_DB) return false
        }
        return true
    }

    private powerDbm(frame: Transmission, receiver: Station): number {
        const from = frame.sender.positionAt(frame.markerNs)
        const to = receiver.positionAt(frame.markerNs)
        return powerAt(frame, distanceM(from, to), obstructionDb(this.options, from, to))
    }

    private link(one: number, other: number): RadioPath {
        const low = Math.min(one, other)
        const high = Math.max(one, other)
        // The key names the path's random numbers, so those within our site must not depend on its neighbours.
        const key = high < IDS_PER_SITE ? low * IDS_PER_SITE + high : -(low * IDS_PER_SITE ** 2 + high)
        let link = this.links.get(key)
        if (!link)
            this.links.set(
                key,
                (link = new RadioPath(this.options.channelModel, this.options.seed, `${key}`)),
            )
        return link
    }
}

const powerAt = (frame: Transmission, rangeM: number, lossDb: number): number =>
    freeSpaceDbm(frame.phy.channel, rangeM) + frame.gainDb - frame.sender.shadowDb - lossDb

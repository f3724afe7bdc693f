// Plays a recording by the wall clock, and takes orders to pause, change speed and seek.
import { basename, resolve } from "node:path"
import { setTimeout as sleep } from "node:timers/promises"
import { isDeepStrictEqual } from "node:util"
import { messageOf } from "../../errors.js"
import { API_VERSION, type ReplayOrder, type ReplayState } from "../../server/outputs/api.js"
import type { Feed } from "../../server/outputs/output.js"
import type { ReplayControl } from "../../server/outputs/replay-api.js"
import type { ReplayChanges } from "../../server/recording/replay-server.js"
import { Timeline } from "../../server/recording/timeline.js"
import type { Site } from "../../site/site.js"
import { rounded } from "../../text/rounded.js"
import { type Audience, Scene } from "./scene.js"

const FRAME_MS = 15
/** A frame works for about this long at most, so that orders are heard. A computer that needs more plays slower. */
const LONGEST_WORK_MS = 50
/** Of the recording's time. */
const LONGEST_STEP_S = 0.25
/** A process that was held up for longer does not catch up. */
const LONGEST_FRAME_MS = 500
const STATE_PERIOD_MS = 250

export interface PlayerAudience extends Audience {
    publishReplay(state: ReplayState): void
}

export class Player implements ReplayControl {
    /** That of whichever scene is on show. */
    readonly feed: Feed
    private playing = true
    private speed = 1
    private jumps = 0
    private revision = 0
    private site: Site
    private audience: PlayerAudience | undefined
    /** Frames and orders take turns. */
    private work: Promise<unknown> = Promise.resolve()
    /** Of several seeks that wait, only the newest is made. */
    private newestSeek: ReplayOrder | undefined
    private frameMs = 0
    private toldMs = -Infinity

    static async open(path: string, changes: ReplayChanges): Promise<Player> {
        const timeline = await Timeline.of(path, message => changes.onWarning?.(message))
        return new Player(basename(resolve(path)), timeline, changes, await Scene.at(timeline, 0, changes))
    }

    private constructor(
        private readonly name: string,
        private readonly timeline: Timeline,
        private readonly changes: ReplayChanges,
        private scene: Scene,
    ) {
        this.site = scene.feed.server.site
        const own: Partial<Feed> = {
            site: () => ({ ...this.scene.feed.site(), revision: this.revision, replay: true }),
            nodes: () => ({ ...this.scene.feed.nodes(), siteRevision: this.revision }),
        }
        this.feed = new Proxy(scene.feed, { get: (_, key: keyof Feed) => own[key] ?? this.scene.feed[key] })
    }

    state(): ReplayState {
        const { name, playing, speed, jumps, scene, timeline } = this
        const [first, last] = [timeline.files[0], timeline.files.at(-1)!]
        return {
            version: API_VERSION,
            event: "replay",
            name,
            playing,
            speed,
            positionS: rounded(scene.positionS, 3),
            durationS: rounded(timeline.durationS, 3),
            unixS: rounded(scene.unixS, 3),
            startUnixS: rounded(first.unixS, 3),
            endUnixS: rounded(last.unixS + last.durationS, 3),
            jumps,
        }
    }

    async obey(order: ReplayOrder): Promise<void> {
        const { timeline } = this
        const seekS = order.unixS === undefined ? order.positionS : timeline.positionOf(order.unixS)
        if (seekS !== undefined) this.newestSeek = order
        await this.inTurn(async () => {
            if (seekS === undefined) {
                if (order.playing && this.scene.isAtEnd) await this.seek(0)
            } else if (this.newestSeek === order)
                await this.seek(Math.min(timeline.durationS, Math.max(0, seekS)))
            this.playing = (order.playing ?? this.playing) && !this.scene.isAtEnd
            this.speed = order.speed ?? this.speed
            this.frameMs = performance.now()
            this.tell()
        })
    }

    /** Plays until `isStopped` holds. */
    async run(audience: PlayerAudience, isStopped: () => boolean): Promise<void> {
        this.audience = audience
        this.admit(audience)
        this.frameMs = performance.now()
        while (!isStopped()) {
            await this.inTurn(() => this.playFrame()).catch(error => {
                this.playing = false
                audience.warn(`${messageOf(error)} The replay is paused.`)
                this.tell()
            })
            await sleep(Math.max(1, this.frameMs + FRAME_MS - performance.now()))
        }
    }

    close(): Promise<void> {
        return this.inTurn(() => this.scene.close())
    }

    private inTurn(job: () => Promise<void>): Promise<void> {
        const done = this.work.then(job)
        this.work = done.catch(() => undefined)
        return done
    }

    private async playFrame(): Promise<void> {
        const startMs = performance.now()
        const untilS =
            this.scene.positionS + (this.speed * Math.min(LONGEST_FRAME_MS, startMs - this.frameMs)) / 1000
        this.frameMs = startMs
        if (!this.playing) return
        do {
            await this.show(await this.scene.onward())
            await this.scene.advance(Math.min(untilS, this.scene.positionS + LONGEST_STEP_S))
            this.playing = !this.scene.isAtEnd
        } while (
            this.playing &&
            this.scene.positionS < untilS &&
            performance.now() - startMs < LONGEST_WORK_MS
        )
        if (!this.playing || startMs - this.toldMs >= STATE_PERIOD_MS) this.tell()
    }

    private async seek(positionS: number): Promise<void> {
        await this.show(await Scene.at(this.timeline, positionS, this.changes))
    }

    private async show(scene: Scene): Promise<void> {
        const before = this.scene
        if (scene === before) return
        this.scene = scene
        this.jumps++
        if (this.audience) this.admit(this.audience)
        this.followSite()
        this.tell()
        await before.close()
    }

    private admit(audience: PlayerAudience): void {
        this.scene.audience = {
            publish: (fix, json) => audience.publish?.(fix, json),
            publishZone: (message, json) => audience.publishZone?.(message, json),
            changeSite: () => this.followSite(),
            warn: message => audience.warn(message),
        }
    }

    /** The revision only ever rises, so that a client asks for the site again after a seek back too. */
    private followSite(): void {
        const { site } = this.scene.feed.server
        if (isDeepStrictEqual(site, this.site)) return
        this.site = site
        this.revision++
        this.audience?.changeSite?.(this.feed)
    }

    private tell(): void {
        this.toldMs = performance.now()
        this.audience?.publishReplay(this.state())
    }
}

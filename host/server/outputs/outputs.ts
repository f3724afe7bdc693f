// Everything that a live server feeds: HTTP, MQTT, JSON lines and the recording. None can hold up another.
import type { Writable } from "node:stream"
import { Recorder, type RecorderOptions } from "../recording/recorder.js"
import type { LocationServer } from "../server.js"
import type { TagFix } from "../types.js"
import type { NodesAnswer } from "./api.js"
import type { ServedFile } from "./files.js"
import { type HttpOptions, HttpOutput } from "./http.js"
import { LinesOutput } from "./lines.js"
import type { Log } from "./log.js"
import { type MqttOptions, MqttOutput } from "./mqtt.js"
import { Status } from "./status.js"

const STATUS_PERIOD_MS = 1000

export interface OutputOptions {
    http: HttpOptions
    mqtt?: MqttOptions
    lines?: Writable
    recording?: RecorderOptions
    floorPlan?: ServedFile
    emulated?: boolean
    log: Log
}

export class Outputs {
    /** Where the page is, this machine's own address first. */
    urls: string[] = []
    fixes = 0
    recorder: Recorder | undefined
    private readonly status: Status
    private readonly http: HttpOutput
    private readonly mqtt: MqttOutput | undefined
    private readonly lines: LinesOutput | undefined
    private timer: NodeJS.Timeout | undefined

    /** `start` lets the records in, once all listen. If anything fails, no recording is left and none is replaced. */
    static async open(
        server: LocationServer,
        options: OutputOptions,
        start?: () => Promise<unknown>,
    ): Promise<Outputs> {
        const outputs = new Outputs(server, options)
        try {
            outputs.urls = await outputs.http.listen()
            if (options.recording)
                outputs.recorder = await Recorder.open(server, options.recording, options.log)
            server.on("fix", outputs.publish)
            await start?.()
        } catch (error) {
            await outputs.recorder?.discard()
            outputs.recorder = undefined
            await outputs.close()
            throw error
        }
        outputs.mqtt?.connect()
        outputs.status.sample()
        outputs.timer = setInterval(() => outputs.refresh(), STATUS_PERIOD_MS)
        return outputs
    }

    private constructor(
        private readonly server: LocationServer,
        { http, mqtt, lines, floorPlan, emulated = false, log }: OutputOptions,
    ) {
        const status = (this.status = new Status(server, emulated))
        const answers = {
            site: () => status.site(),
            tags: () => status.tags(),
            nodes: () => this.nodes(),
            floorPlan,
        }
        this.http = new HttpOutput(http, answers, message => log.warn(message))
        this.mqtt = mqtt && new MqttOutput(mqtt, log)
        this.lines = lines && new LinesOutput(lines, log)
    }

    /** Call it after the server's last `flush`. */
    async close(): Promise<void> {
        clearInterval(this.timer)
        this.server.off("fix", this.publish)
        this.lines?.close()
        await Promise.all([this.recorder?.close(), this.mqtt?.close(), this.http.close()])
    }

    private readonly publish = (fix: TagFix): void => {
        const json = JSON.stringify(this.status.addFix(fix))
        this.fixes++
        this.http.publish(fix.tag, json)
        this.mqtt?.publish(fix.tag, json)
        this.lines?.publish(json)
    }

    private refresh(): void {
        this.status.sample()
        this.mqtt?.publishNodes(this.status.nodes().nodes)
    }

    private nodes(): NodesAnswer {
        const answer = this.status.nodes()
        answer.problems.push(...(this.recorder?.problems ?? []), ...(this.mqtt?.problems ?? []))
        return answer
    }
}

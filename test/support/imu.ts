// Sites with a tag that has an IMU, and a witness to what that sensor really took.
import { EmulatedRig, type EmulatedRigOptions } from "../../host/rig/emulated.js"
import type { ImuSample } from "../../host/location/types.js"
import { parseSite } from "../../host/site/load.js"
import { planSchedule } from "../../host/site/schedule.js"
import type { Site } from "../../host/site/site.js"
import type { TagFix } from "../../host/server/types.js"

export const TAG = 201
// prettier-ignore
export const WALK = [[1.5, 1.5, 1], [6.5, 1.5, 1], [6.5, 4.5, 1], [1.5, 4.5, 1]]
// prettier-ignore
const CORNERS = [[0, 0, 2.8], [8, 0, 0.5], [8, 6, 2.8], [0, 6, 0.5]]

/** Four anchors and a walking tag that streams. */
export function imuSite(mode: string, changes: object = {}, tag: object = {}): Site {
    return parseSite({
        version: 2,
        mode,
        radio: "fast",
        anchors: CORNERS.map((position, i) => ({ id: i + 1, position })),
        sync: mode === "tdoa" ? { id: 100, position: [4, 3, 2.5] } : undefined,
        tags: [{ id: TAG, height: 1, imu: true, uplink: "serial", emulate: { path: WALK }, ...tag }],
        ...changes,
    })
}

/** The same, with every turn that fits the schedule. */
export function atHighestRate(site: Site, cpuFactor: number): Site {
    return { ...site, rateHz: planSchedule(site, cpuFactor).highestRateHz }
}

export class ImuRun {
    readonly samples: ImuSample[] = []
    readonly fixes: TagFix[] = []
    readonly warnings: string[] = []
    /** By the sample's accelerations in counts: the virtual time of the motion that it shows. */
    private readonly feltNs = new Map<string, number>()

    private constructor(readonly rig: EmulatedRig) {
        rig.server.on("imu", (_tag, samples) => this.samples.push(...samples))
        rig.server.on("fix", fix => this.fixes.push(fix))
        rig.server.on("warning", message => this.warnings.push(message))
        const imu = rig.installation.nodes.find(({ id }) => id === TAG)?.imu
        if (!imu) return
        imu.onSample = (bytes, ns) => {
            const counts = [0, 2, 4, 6].map(at => Buffer.from(bytes).readInt16BE(at))
            this.feltNs.set(counts.join(), ns)
        }
    }

    static async create(site: Site, options: EmulatedRigOptions = {}): Promise<ImuRun> {
        return new ImuRun(await EmulatedRig.create(site, options))
    }

    static async start(site: Site, options: EmulatedRigOptions = {}): Promise<ImuRun> {
        const run = await ImuRun.create(site, options)
        await run.rig.start()
        return run
    }

    between(fromS: number, toS: number): ImuSample[] {
        return this.samples.filter(({ timeS }) => timeS >= fromS && timeS < toS)
    }

    /** How much later the server has it than it was. NaN for a sample that the sensor never took. */
    lateMs({ timeS, accelerationMps2, turnRadps }: ImuSample): number {
        const counts = [
            ...accelerationMps2.map(mps2 => (mps2 / 9.80665) * 4096),
            (turnRadps[0] * 180 * 32.8) / Math.PI,
        ]
        const feltNs = this.feltNs.get(counts.map(Math.round).join()) ?? NaN
        return timeS * 1000 - (feltNs - this.rig.installation.zeroNs) / 1e6
    }

    get problems(): string[] {
        return this.rig.server.node(TAG)!.problems.map(({ message, remedy }) => `${message} ${remedy}`)
    }
}

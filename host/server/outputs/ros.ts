// Every tag's fixes to ROS 2, in the JSON protocol of rosbridge. A topic is advertised anew on each connection.
import type { FixMessage } from "./api.js"
import type { Output, OutputContext } from "./output.js"
import { parseWebSocketAddress } from "./vehicle/address.js"
import { covarianceOf, VehicleOutput } from "./vehicle/vehicle-output.js"

const MESSAGE_TYPE = "geometry_msgs/PoseWithCovarianceStamped"
/** What ROS calls a frame that is fixed to the world, and in which a position may jump. */
const FRAME = "map"
const NO_ROTATION = { x: 0, y: 0, z: 0, w: 1 }
/** In square radians: a filter that is told to use the orientation still learns nothing from it. */
const UNKNOWN_ANGLE_VARIANCE = 1e6

export function createOutput({ ros }: { ros?: string }, { log }: OutputContext): Output {
    return new RosOutput("ROS", parseWebSocketAddress("--ros", ros!), log)
}

/** By id, since a name can change or hold what ROS forbids. No part of a topic's name may begin with a digit. */
const topicOf = (tag: number): string => `/uwb/tag_${tag}/pose`

const encoded = (operation: object): Buffer => Buffer.from(JSON.stringify(operation))

class RosOutput extends VehicleOutput {
    private readonly advertised = new Set<number>()

    override connected(): void {
        this.advertised.clear()
        this.changeSite()
    }

    /** A tag in a spare slot is advertised again with its next fix. */
    changeSite(): void {
        const listed = new Set(this.server.site.tags.map(({ id }) => id))
        for (const tag of this.advertised) {
            if (listed.has(tag)) continue
            this.advertised.delete(tag)
            this.connection.send(encoded({ op: "unadvertise", topic: topicOf(tag) }))
        }
        for (const tag of listed) this.advertise(tag)
    }

    protected wants(): boolean {
        return true
    }

    protected sendFix(fix: FixMessage): void {
        this.advertise(fix.tag)
        this.connection.send(encoded({ op: "publish", topic: topicOf(fix.tag), msg: poseOf(fix) }))
    }

    private advertise(tag: number): void {
        if (this.advertised.has(tag)) return
        this.advertised.add(tag)
        // By default the bridge would keep 100 messages for a subscriber that is slow or joins late.
        this.connection.send(
            encoded({ op: "advertise", topic: topicOf(tag), type: MESSAGE_TYPE, queue_size: 1 }),
        )
    }
}

function poseOf(fix: FixMessage): object {
    const unixMs = Math.round(fix.unixS * 1000)
    const ofPosition = covarianceOf(fix)
    // Row by row: x, y, z, and the angles about them.
    const covariance = Array.from({ length: 36 }, (_, i) => {
        const [row, column] = [Math.floor(i / 6), i % 6]
        if (row < 3 && column < 3) return ofPosition[3 * row + column]
        return row === column ? UNKNOWN_ANGLE_VARIANCE : 0
    })
    return {
        header: {
            stamp: { sec: Math.floor(unixMs / 1000), nanosec: (unixMs % 1000) * 1e6 },
            frame_id: FRAME,
        },
        pose: { pose: { position: { x: fix.x, y: fix.y, z: fix.z }, orientation: NO_ROTATION }, covariance },
    }
}

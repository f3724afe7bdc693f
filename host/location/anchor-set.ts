// A site's anchors, prepared once for all of its locators, so that a new tag costs no more in a large site.
import { type Space, spaceOf } from "./space.js"
import type { Anchor, AnchorId, Heights, Position } from "./types.js"

export class AnchorSet {
    /** @internal */
    readonly positions: ReadonlyMap<AnchorId, Position>
    private readonly ids: ReadonlyMap<Position, AnchorId>
    private readonly spaces = new Map<string, Readonly<Space>>()

    constructor(anchors: readonly Anchor[]) {
        // Copies, since observations tell anchors apart by the identity of their positions.
        this.positions = new Map(anchors.map(({ id, position }) => [id, [...position]]))
        this.ids = new Map(Array.from(this.positions, ([id, position]) => [position, id]))
    }

    /** @internal */
    idOf(position: Position): AnchorId {
        return this.ids.get(position) ?? NaN
    }

    /** @internal */
    spaceFor({ heightM, heightRangeM }: Heights): Readonly<Space> {
        const key = `${heightM} ${heightRangeM}`
        const space = this.spaces.get(key) ?? spaceOf([...this.positions.values()], { heightM, heightRangeM })
        this.spaces.set(key, space)
        return space
    }
}

// A site's anchors, prepared once for all of its locators, so that a new tag costs no more in a large site.
import { type Space, spaceOf } from "./space.js"
import { type Building, buildingOf } from "./storeys/building.js"
import type { Anchor, AnchorId, Heights, Position, Storey } from "./types.js"

export class AnchorSet {
    /** @internal */
    readonly positions: ReadonlyMap<AnchorId, Position>
    private readonly ids: ReadonlyMap<Position, AnchorId>
    private readonly spaces = new Map<string, Readonly<Space>>()
    private readonly buildings = new Map<string, Building>()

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

    /** @internal */
    buildingFor(storeys: readonly Storey[], { heightM, heightRangeM }: Heights): Building {
        const key = `${heightM} ${heightRangeM} ${JSON.stringify(storeys, ["name", "z"])}`
        const building =
            this.buildings.get(key) ??
            buildingOf([...this.positions.values()], storeys, { heightM, heightRangeM })
        this.buildings.set(key, building)
        return building
    }
}

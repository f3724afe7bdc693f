// The map: its canvas, the floor plan under it, its controls, and when to draw.
import type { Clock } from "../clock.js"
import { byId, setData } from "../dom.js"
import type { Model } from "../model.js"
import { type SiteNode, TRAIL_MS } from "../node.js"
import { Switch } from "../switch.js"
import { addGestures, ZOOM_STEP } from "./gestures.js"
import type { Box } from "./labels.js"
import { type Mark, nodeAt } from "./marks.js"
import { Painter } from "./painter.js"
import { Pen } from "./pen.js"
import { SideView } from "./side-view.js"
import { boundsOf, roundLengthM, Viewport } from "./viewport.js"

/** A tag glides to each fix with this time constant, so that ten fixes a second look like movement. */
const GLIDE_MS = 70

const positionsOf = (nodes: readonly SiteNode[]): number[][] =>
    nodes.flatMap(({ site }) => (site.position ? [site.position] : []))

const boxOf = (of: HTMLElement): Box => [of.offsetLeft, of.offsetTop, of.offsetWidth, of.offsetHeight]

export class FloorMap {
    private readonly picture = byId<HTMLImageElement>("floor-plan")
    private readonly view = new Viewport()
    private readonly pen = new Pen(byId("canvas"), () => this.redraw())
    private readonly painter = new Painter(this.pen, this.view)
    private readonly side: SideView
    private readonly trails = new Switch("trails", () => this.redraw(), { remembered: true })
    private readonly heights = new Switch("heights", () => this.showSide(), { remembered: true })
    private readonly follow = new Switch("follow", () => this.redraw())
    private model: Model | undefined
    private marks: Mark[] = []
    private frameRequested = false
    /** These two are by `performance.now()`, which goes on while a replay is paused. */
    private paintedAtMs = 0
    private movesUntilMs = 0

    constructor(
        private readonly clock: Clock,
        onPick: (node: SiteNode | undefined) => void,
    ) {
        const { view } = this
        const letGo = (): void => void (this.follow.isOn = false)
        this.side = new SideView(view, () => this.redraw(), onPick)
        addGestures(this.pen.canvas, view, {
            change: () => this.redraw(),
            steer: letGo,
            tap: (x, y) => onPick(nodeAt(this.marks, x, y)),
        })
        const button = (id: string, action: () => void): void =>
            byId(id).addEventListener("click", () => {
                action()
                this.redraw()
            })
        button("zoom-in", () => view.zoom(ZOOM_STEP))
        button("zoom-out", () => view.zoom(1 / ZOOM_STEP))
        button("zoom-fit", () => {
            letGo()
            view.moved = false
        })
        this.picture.onload = () => {
            URL.revokeObjectURL(this.picture.src)
            this.picture.hidden = false
            this.redraw()
        }
        this.showSide()
    }

    /** A revised site is shown where the user was looking, on the old floor plan until the new one has come. */
    show(model: Model, isRevised: boolean): void {
        this.model = model
        if (!isRevised || !model.floorPlan) this.picture.hidden = true
        if (!isRevised) this.view.moved = false
        this.follow.isEnabled = !!model.selected?.isTag
        this.redraw()
    }

    showFloorPlan(picture: Blob | undefined): void {
        if (picture) this.picture.src = URL.createObjectURL(picture)
        else {
            // One that is still loading must not appear afterwards.
            URL.revokeObjectURL(this.picture.src)
            this.picture.removeAttribute("src")
            this.picture.hidden = true
        }
        this.redraw()
    }

    /** Moves the map if the selected node is out of sight. */
    showSelection(): void {
        const { view } = this
        const selected = this.model?.selected
        this.follow.isEnabled = !!selected?.isTag
        const place = selected?.fix ?? selected?.place
        if (place && !view.shows(place)) view.centreOn(place)
        this.redraw()
    }

    /** For a new fix. Once the last trail has faded, nothing moves and a phone's battery can rest. */
    animate(): void {
        this.movesUntilMs = performance.now() + TRAIL_MS
        this.redraw()
    }

    redraw(): void {
        if (this.frameRequested) return
        this.frameRequested = true
        requestAnimationFrame(() => {
            this.frameRequested = false
            if (this.model) this.paint(this.model)
            if (performance.now() < this.movesUntilMs) this.redraw()
        })
    }

    private showSide(): void {
        byId("side").hidden = !this.heights.isOn
        this.redraw()
    }

    private paint(model: Model): void {
        const { view, pen } = this
        const { nowMs } = this.clock
        const covered = ["tools", "storeys"].map(id => boxOf(byId(id)))
        view.widthPx = pen.widthPx
        view.heightPx = pen.heightPx
        this.glide(model)

        const corners = this.pictureCorners(model)
        if (!view.moved) {
            // All the storeys count, so that the view stays as it is from one to the next.
            const zones = model.site.zones?.flatMap(({ polygon }) => polygon) ?? []
            view.fit(boundsOf([...positionsOf(model.fixed), ...corners, ...zones]))
        }
        if (this.follow.isOn && model.selected?.shown) view.centreOn(model.selected.shown)
        if (corners.length) {
            const { left, right, top } = boundsOf(corners)
            const scale = ((right - left) * view.pxPerM) / this.picture.naturalWidth
            this.picture.style.transform = `translate(${view.xPx(left)}px, ${view.yPx(top)}px) scale(${scale})`
        }
        const own = positionsOf(model.inView(model.fixed))
        const floor = corners.length || !own.length ? undefined : boundsOf(own)
        this.marks = this.painter.paint(model, { floor, covered, withTrails: this.trails.isOn, nowMs })
        if (this.heights.isOn) this.side.paint(model, nowMs)
        this.showScale()
    }

    private pictureCorners({ floorPlan }: Model): number[][] {
        const { hidden, naturalWidth, naturalHeight } = this.picture
        if (!floorPlan || hidden || !naturalWidth) return []
        const { origin, widthM } = floorPlan
        return [origin, [origin[0] + widthM, origin[1] + (widthM * naturalHeight) / naturalWidth]]
    }

    private glide(model: Model): void {
        const nowMs = performance.now()
        const share = 1 - Math.exp((this.paintedAtMs - nowMs) / GLIDE_MS)
        const towards = (from: number, to: number): number => from + (to - from) * share
        this.paintedAtMs = nowMs
        for (const tag of model.tags) {
            const { fix } = tag
            if (!fix) continue
            const { x, y, z } = tag.shown ?? fix
            tag.shown = { x: towards(x, fix.x), y: towards(y, fix.y), z: towards(z, fix.z) }
        }
    }

    private showScale(): void {
        const bar = byId("scale")
        const lengthM = roundLengthM(50 / this.view.pxPerM)
        const length = lengthM < 1 ? `${Math.round(lengthM * 100)} cm` : `${lengthM} m`
        setData(bar, "length", length)
        bar.style.width = `${Math.round(lengthM * this.view.pxPerM)}px`
    }
}

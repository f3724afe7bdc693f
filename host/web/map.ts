// The map: its canvas, the floor plan under it, its controls, and when to draw.
import { byId } from "./dom.js"
import { type Model, type SiteNode, TRAIL_MS } from "./model.js"
import { Painter, placeOf, readTheme } from "./painter.js"
import { addGestures, type Bounds, Viewport, ZOOM_STEP } from "./viewport.js"

/** A tag glides to each fix with this time constant, so that ten fixes a second look like movement. */
const GLIDE_MS = 70
const PICK_RADIUS_PX = 24

function boundsOf(points: readonly (readonly number[])[]): Bounds {
    const [xs, ys] = [points.map(point => point[0]), points.map(point => point[1])]
    return { left: Math.min(...xs), right: Math.max(...xs), bottom: Math.min(...ys), top: Math.max(...ys) }
}

const positionsOf = (nodes: readonly SiteNode[]): number[][] =>
    nodes.flatMap(({ site }) => (site.position ? [site.position] : []))

export class FloorMap {
    private readonly canvas = byId<HTMLCanvasElement>("canvas")
    private readonly picture = byId<HTMLImageElement>("floor-plan")
    private readonly pen = this.canvas.getContext("2d")!
    private readonly view = new Viewport()
    private readonly painter = new Painter(this.pen, this.view)
    private model: Model | undefined
    private frameRequested = false
    private paintedAtMs = 0

    constructor(onPick: (node: SiteNode | undefined) => void) {
        const { canvas, view } = this
        addGestures(canvas, view, { change: () => this.redraw(), tap: (x, y) => onPick(this.nodeAt(x, y)) })
        const button = (id: string, action: () => void): void =>
            byId(id).addEventListener("click", () => {
                action()
                this.redraw()
            })
        button("zoom-in", () => view.zoom(ZOOM_STEP))
        button("zoom-out", () => view.zoom(1 / ZOOM_STEP))
        button("zoom-fit", () => (view.moved = false))
        new ResizeObserver(([{ contentRect }]) => {
            view.widthPx = contentRect.width
            view.heightPx = contentRect.height
            this.redraw()
        }).observe(canvas)
        matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => {
            this.painter.theme = readTheme()
            this.redraw()
        })
        this.picture.onload = () => {
            URL.revokeObjectURL(this.picture.src)
            this.picture.hidden = false
            this.redraw()
        }
    }

    /** A revised site is shown where the user was looking, on the old floor plan until the new one has come. */
    show(model: Model, isRevised: boolean): void {
        this.model = model
        if (!isRevised || !model.floorPlan) this.picture.hidden = true
        if (!isRevised) this.view.moved = false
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

    /** Moves the map if the node is out of sight. */
    reveal(node: SiteNode): void {
        const { view } = this
        const place = placeOf(node)
        if (!place) return
        const [x, y] = [view.xPx(place.x), view.yPx(place.y)]
        if (x < 0 || y < 0 || x > view.widthPx || y > view.heightPx)
            view.pan(view.widthPx / 2 - x, view.heightPx / 2 - y)
    }

    redraw(): void {
        if (this.frameRequested) return
        this.frameRequested = true
        requestAnimationFrame(() => {
            this.frameRequested = false
            if (this.model) this.paint(this.model, performance.now())
        })
    }

    private paint(model: Model, nowMs: number): void {
        const { canvas, view } = this
        const [width, height] = [view.widthPx, view.heightPx].map(px => Math.round(px * devicePixelRatio))
        if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height })
        this.pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0)

        // The view is fitted to all the storeys' anchors, so that it stays as it is from one storey to the next.
        const places = positionsOf(model.fixed)
        const own = positionsOf(model.inView(model.fixed))
        const corners = this.pictureCorners(model)
        if (!view.moved) view.fit(boundsOf([...places, ...corners]))
        if (corners.length) {
            const { left, right, top } = boundsOf(corners)
            const scale = ((right - left) * view.pxPerM) / this.picture.naturalWidth
            this.picture.style.transform = `translate(${view.xPx(left)}px, ${view.yPx(top)}px) scale(${scale})`
        }
        this.glide(model, nowMs)
        this.painter.paint(model, corners.length || !own.length ? undefined : boundsOf(own), nowMs)
        this.showScale()
        // Once the last trail has faded, nothing moves and a phone's battery can rest.
        if (model.tags.some(tag => nowMs - tag.fixAtMs < TRAIL_MS)) this.redraw()
    }

    private pictureCorners({ floorPlan }: Model): number[][] {
        const { hidden, naturalWidth, naturalHeight } = this.picture
        if (!floorPlan || hidden || !naturalWidth) return []
        const { origin, widthM } = floorPlan
        return [origin, [origin[0] + widthM, origin[1] + (widthM * naturalHeight) / naturalWidth]]
    }

    private glide(model: Model, nowMs: number): void {
        const share = 1 - Math.exp((this.paintedAtMs - nowMs) / GLIDE_MS)
        this.paintedAtMs = nowMs
        for (const tag of model.tags) {
            if (!tag.fix) continue
            const { x, y } = tag.shown ?? tag.fix
            tag.shown = { x: x + (tag.fix.x - x) * share, y: y + (tag.fix.y - y) * share }
        }
    }

    private showScale(): void {
        const bar = byId("scale")
        const lengthM = this.view.roundLengthM(50)
        const length = lengthM < 1 ? `${Math.round(lengthM * 100)} cm` : `${lengthM} m`
        if (bar.dataset.length !== length) bar.dataset.length = length
        bar.style.width = `${Math.round(lengthM * this.view.pxPerM)}px`
    }

    private nodeAt(xPx: number, yPx: number): SiteNode | undefined {
        let [nearest, nearestPx]: [SiteNode | undefined, number] = [undefined, PICK_RADIUS_PX]
        for (const node of this.model?.inView([...this.model.nodes.values()]) ?? []) {
            const place = placeOf(node)
            const px = place
                ? Math.hypot(this.view.xPx(place.x) - xPx, this.view.yPx(place.y) - yPx)
                : Infinity
            if (px < nearestPx) [nearest, nearestPx] = [node, px]
        }
        return nearest
    }
}

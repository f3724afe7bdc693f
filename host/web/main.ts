// The live page: joins the connection, the map and the panel.
import type { SiteAnswer, StoreyView } from "../server/outputs/api.js"
import { type LoadFloorPlan, stayConnected } from "./connection.js"
import { byId, setText } from "./dom.js"
import { FloorMap } from "./map.js"
import { Model, type SiteNode } from "./model.js"
import { Panel } from "./panel.js"
import { StoreyPicker } from "./storey-picker.js"

/** Digits that change faster cannot be read. */
const PLACES_PERIOD_MS = 250

let model: Model | undefined
let panel: Panel | undefined
let picker: StoreyPicker | undefined
let loadFloorPlan: LoadFloorPlan | undefined
/** Counts the requests for a picture, so that only the last is shown. */
let pictureRequests = 0
const map = new FloorMap(select)

/** Picking the selected node again lets go of it. */
function select(node: SiteNode | undefined): void {
    if (!model) return
    model.selected = node === model.selected ? undefined : node
    if (model.selected) {
        showStorey(model.storeyOf(model.selected))
        map.reveal(model.selected)
    }
    panel?.showSelection()
    map.redraw()
}

function showStorey(storey: StoreyView | undefined): void {
    if (!model || !storey || storey === model.storey) return
    model.storey = storey
    picker?.show()
    map.showFloorPlan(undefined)
    void showFloorPlan()
}

/** The map follows the selected tag from storey to storey, so choosing another lets go of it. */
function pickStorey(storey: StoreyView): void {
    if (model?.selected && model.storeyOf(model.selected) !== storey) select(undefined)
    showStorey(storey)
}

async function showFloorPlan(): Promise<void> {
    const request = ++pictureRequests
    const picture = model?.floorPlan ? await loadFloorPlan?.(model.storey?.name) : undefined
    if (request === pictureRequests) map.showFloorPlan(picture)
}

function showSite(site: SiteAnswer, isRevised: boolean): void {
    // After a reconnection to the same site, the view and the selection stay.
    if (JSON.stringify(site) === JSON.stringify(model?.site)) return
    model = new Model(site, isRevised ? model : undefined)
    panel = new Panel(model, select)
    panel.showSelection()
    picker = new StoreyPicker(model, pickStorey)
    map.show(model, isRevised)
    document.title = `${site.name} · Live map`
    setText(byId("site-name"), site.name)
    setText(byId("site-facts"), `${site.mode} · ${site.radio} radio`)
    byId("emulated").hidden = !site.emulated
}

/** A tag in a spare slot is not in the site, and joins the page with its first fix. */
function tagOf(id: number): SiteNode | undefined {
    if (model && !model.nodes.has(id))
        panel?.addTag(model.add({ id, name: null, role: "tag", position: null }))
    return model?.nodes.get(id)
}

setInterval(() => {
    panel?.showPlaces()
    picker?.show()
}, PLACES_PERIOD_MS)

void stayConnected({
    site: showSite,
    floorPlans(load) {
        loadFloorPlan = load
        void showFloorPlan()
    },
    fix(fix, ageS) {
        const tag = tagOf(fix.tag)
        tag?.addFix(fix, performance.now() - ageS * 1000)
        if (tag && tag === model?.selected) showStorey(model.storeyOf(tag))
        map.redraw()
    },
    nodes({ nodes, problems }) {
        for (const health of nodes) {
            const node = model?.nodes.get(health.id)
            if (node) node.health = health
        }
        panel?.showHealth(problems)
        map.redraw()
    },
    connected(live) {
        byId("connection").dataset.state = live ? "live" : "reconnecting"
        setText(byId("connection"), live ? "Live" : "Reconnecting")
    },
})

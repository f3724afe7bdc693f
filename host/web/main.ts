// The live page: joins the connection, the map and the panel.
import type { FixMessage, SiteAnswer, StoreyView } from "../server/outputs/api.js"
import { Clock } from "./clock.js"
import { Connection } from "./connection.js"
import { byId } from "./dom.js"
import { showConnection, showHeader } from "./header.js"
import { FloorMap } from "./map/floor-map.js"
import { StoreyPicker } from "./map/storey-picker.js"
import { Model } from "./model.js"
import type { SiteNode } from "./node.js"
import { Panel } from "./panel/panel.js"
import { ReplayBar } from "./replay-bar.js"
import { addShortcuts } from "./shortcuts.js"

/** Digits that change faster cannot be read. */
const FIGURES_PERIOD_MS = 250

let model: Model | undefined
let picker: StoreyPicker | undefined
/** Counts the requests for a picture, so that only the last is shown. */
let pictureRequests = 0
const clock = new Clock()
const map = new FloorMap(clock, toggle)
const panel = new Panel(clock, { select, toggle, searched: () => map.redraw() })
const replayBar = new ReplayBar(order => connection.order(order))

function select(node: SiteNode | undefined): void {
    if (!model) return
    if (node !== model.selected) model.links = undefined
    model.selected = node
    if (node) showStorey(model.storeyOf(node))
    panel.showSelection()
    map.showSelection()
}

/** Picking the selected node again lets go of it. */
function toggle(node: SiteNode | undefined): void {
    select(node === model?.selected ? undefined : node)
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
    const picture = model?.floorPlan ? await connection.floorPlan(model.storey?.name) : undefined
    if (request === pictureRequests) map.showFloorPlan(picture)
}

function showSite(site: SiteAnswer, isRevised: boolean): void {
    if (!site.replay) clock.jumpTo(undefined)
    // After a reconnection to the same site, the view and the selection stay.
    if (JSON.stringify(site) !== JSON.stringify(model?.site)) {
        model = new Model(site, isRevised ? model : undefined)
        picker = new StoreyPicker(model, pickStorey)
        panel.show(model)
        map.show(model, isRevised)
        showHeader(site)
        byId("replay").hidden = !site.replay
    }
    void showFloorPlan()
}

function addFix(fix: FixMessage, ageS: number): void {
    if (!model) return
    // A tag in a spare slot is not in the site, and joins the page with its first fix.
    const tag =
        model.nodes.get(fix.tag) ?? model.add({ id: fix.tag, name: null, role: "tag", position: null })
    clock.advance(fix.unixS)
    tag.addFix(fix, clock.timeOf(fix, ageS))
    if (tag === model.selected) showStorey(model.storeyOf(tag))
    map.animate()
}

const connection: Connection = new Connection({
    site: showSite,
    fix: addFix,
    tags(tags, isFirst) {
        for (const view of tags) {
            const { id, fix, ageS } = view
            if (!fix) continue
            const known = model?.nodes.get(id)?.fix
            if (!known || (isFirst && fix.unixS > known.unixS)) addFix(fix, ageS ?? 0)
            model?.nodes.get(id)?.addRanges(view, clock.timeOf(fix, ageS ?? 0))
        }
        map.redraw()
    },
    links(anchor, links) {
        if (model?.selected?.site.id === anchor) model.links = links
        map.redraw()
    },
    nodes({ nodes, problems }) {
        for (const health of nodes) model?.nodes.get(health.id)?.addHealth(health, clock.nowMs)
        panel.showHealth(problems)
        map.redraw()
    },
    replay(state, hasJumped) {
        if (hasJumped && model) {
            clock.jumpTo(state.unixS)
            for (const node of model.nodes.values()) node.carryOn()
            model.links = undefined
        }
        clock.advance(state.unixS)
        replayBar.show(state)
        map.redraw()
    },
    connected: live => showConnection(live ? (model?.site.replay ? "replay" : "live") : "reconnecting"),
    selected: () => model?.selected?.site,
})

addShortcuts(() => select(undefined))
setInterval(() => {
    panel.showFigures()
    picker?.show()
}, FIGURES_PERIOD_MS)
void connection.stayConnected()

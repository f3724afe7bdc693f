// The bar along the top: which site this is, and whether the page is up to date.
import type { SiteAnswer } from "../server/outputs/api.js"
import { byId, setText } from "./dom.js"

export function showHeader({ name, mode, radio, emulated, replay }: SiteAnswer): void {
    document.title = `${name} · ${replay ? "Replay" : "Live map"}`
    setText(byId("site-name"), name)
    setText(byId("site-facts"), `${mode} · ${radio} radio`)
    byId("emulated").hidden = !emulated
}

export function showConnection(state: "live" | "replay" | "reconnecting"): void {
    byId("connection").dataset.state = state
    setText(byId("connection"), { live: "Live", replay: "Replay", reconnecting: "Reconnecting" }[state])
}

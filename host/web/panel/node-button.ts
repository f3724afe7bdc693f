// A node's name in the panel, after the symbol that it has on the map.
import { element } from "../dom.js"
import type { SiteNode } from "../node.js"

export function markAs(target: HTMLElement, { site, hue }: SiteNode): void {
    target.dataset.role = site.role
    target.style.setProperty("--hue", String(hue))
}

export function nodeButton(node: SiteNode): HTMLButtonElement {
    const button = Object.assign(element("button", node.label), { className: "node" })
    markAs(button, node)
    return button
}

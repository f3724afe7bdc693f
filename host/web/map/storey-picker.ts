// The buttons that choose which storey the map shows, stacked as in a lift. Each counts the tags that are on its storey.
import type { StoreyView } from "../../server/outputs/api.js"
import { byId, element, setText } from "../dom.js"
import type { Model } from "../model.js"

export class StoreyPicker {
    private readonly buttons: { storey: StoreyView; button: HTMLElement; count: HTMLElement }[]

    constructor(
        private readonly model: Model,
        onPick: (storey: StoreyView) => void,
    ) {
        this.buttons = model.storeys.map(storey => {
            const count = element("small")
            const button = element("button", element("span", storey.name), count)
            button.title = storey.name
            button.onclick = () => onPick(storey)
            return { storey, button, count }
        })
        byId("storeys").replaceChildren(...this.buttons.map(({ button }) => button).reverse())
        byId("storeys").hidden = !model.storeys.length
        this.show()
    }

    show(): void {
        const { model } = this
        for (const { storey, button, count } of this.buttons) {
            const tags = model.tags.filter(tag => model.storeyOf(tag) === storey).length
            button.setAttribute("aria-pressed", String(storey === model.storey))
            setText(count, tags ? `${tags} ${tags === 1 ? "tag" : "tags"}` : "")
        }
    }
}

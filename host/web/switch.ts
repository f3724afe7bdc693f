// A button that is on or off.
import { byId } from "./dom.js"
import { recall, store } from "./storage.js"

export class Switch {
    private readonly button: HTMLButtonElement

    /** It starts as the page's markup has it, unless it is `remembered` from an earlier visit. */
    constructor(
        id: string,
        private readonly onChange: (isOn: boolean) => void,
        { remembered = false } = {},
    ) {
        this.button = byId(id)
        const saved = remembered && recall(id)
        if (saved) this.button.setAttribute("aria-checked", saved)
        this.button.onclick = () => {
            this.isOn = !this.isOn
            if (remembered) store(id, String(this.isOn))
        }
    }

    get isOn(): boolean {
        return this.button.getAttribute("aria-checked") === "true"
    }

    set isOn(isOn: boolean) {
        if (isOn === this.isOn) return
        this.button.setAttribute("aria-checked", String(isOn))
        this.onChange(isOn)
    }

    set isEnabled(isEnabled: boolean) {
        this.button.disabled = !isEnabled
        if (!isEnabled) this.isOn = false
    }
}

// The keys that work anywhere on the page. A control says in `aria-keyshortcuts` which key is its own.

export function addShortcuts(onEscape: () => void): void {
    document.addEventListener("keydown", event => {
        const { key, target } = event
        const isModified = event.ctrlKey || event.metaKey || event.altKey
        if (event.defaultPrevented || isModified || document.querySelector("dialog[open]")) return
        if (key === "Escape") return onEscape()
        if ((target as Element).matches('input[type="search"], select')) return
        const control = [...document.querySelectorAll<HTMLElement>("[aria-keyshortcuts]")].find(
            each => each.getAttribute("aria-keyshortcuts") === key.toUpperCase() && each.offsetParent,
        )
        if (!control) return
        event.preventDefault()
        if (control instanceof HTMLInputElement) control.select()
        else control.click()
    })
}

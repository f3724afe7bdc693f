// The token, from the user or from a link that ends in `#token=...`, which browsers never send to a server.
import { byId, setText } from "./dom.js"
import { recall, store } from "./storage.js"

/** What no header can carry is in no token. */
function remember(typed: string): string {
    const token = typed.trim().replace(/[^!-~]/g, "?")
    store("token", token)
    return token
}

export function savedToken(): string {
    const linked = new URLSearchParams(location.hash.slice(1).replaceAll("+", "%2B")).get("token")
    if (linked === null) return recall("token") ?? ""
    history.replaceState(null, "", location.pathname)
    return remember(linked)
}

export function askForToken(lastWasWrong: boolean): Promise<string> {
    const dialog = byId<HTMLDialogElement>("login")
    const input = byId<HTMLInputElement>("token")
    if (lastWasWrong) setText(byId("login-hint"), "The server refused that token. Try again.")
    input.value = ""
    dialog.showModal()
    dialog.onsubmit = event => {
        event.preventDefault()
        dialog.close()
    }
    return new Promise(resolve => (dialog.onclose = () => resolve(remember(input.value))))
}

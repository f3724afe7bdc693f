// The token, from the user or from a link that ends in `#token=...`, which browsers never send to a server.
import { byId, setText } from "./dom.js"

const STORAGE_KEY = "uwb-token"

/** Runs `use` unless the browser is set to refuse storage; the user is then asked on every visit. */
function withStorage<T>(use: (storage: Storage) => T): T | undefined {
    try {
        return use(localStorage)
    } catch {
        return undefined
    }
}

/** What no header can carry is in no token. */
function remember(typed: string): string {
    const token = typed.trim().replace(/[^!-~]/g, "?")
    withStorage(storage => storage.setItem(STORAGE_KEY, token))
    return token
}

export function savedToken(): string {
    const linked = new URLSearchParams(location.hash.slice(1).replaceAll("+", "%2B")).get("token")
    if (linked === null) return withStorage(storage => storage.getItem(STORAGE_KEY)) ?? ""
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

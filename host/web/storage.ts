// What the browser remembers between visits. If it is set to refuse storage, nothing is remembered.

export function recall(key: string): string | undefined {
    try {
        return localStorage.getItem(`uwb-${key}`) ?? undefined
    } catch {
        return undefined
    }
}

export function store(key: string, value: string): void {
    try {
        localStorage.setItem(`uwb-${key}`, value)
    } catch {
        // The page works without it.
    }
}

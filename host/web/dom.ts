// The page's only ways to make and change elements. Text goes in as text, never as markup.

export function byId<T extends HTMLElement>(id: string): T {
    return document.getElementById(id) as T
}

export function element<Tag extends keyof HTMLElementTagNameMap>(
    tag: Tag,
    ...children: (Node | string)[]
): HTMLElementTagNameMap[Tag] {
    const made = document.createElement(tag)
    made.append(...children)
    return made
}

/** Leaves equal text alone, which spares a layout and keeps what the user has selected. */
export function setText(target: HTMLElement, text: string): void {
    if (target.textContent !== text) target.textContent = text
}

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

export function svgElement(tag: string, attributes: Record<string, string>, ...children: Node[]): SVGElement {
    const made = document.createElementNS("http://www.w3.org/2000/svg", tag)
    for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value)
    made.append(...children)
    return made
}

/** Leaves equal text alone, which spares a layout and keeps what the user has selected. */
export function setText(target: HTMLElement, text: string): void {
    const { firstChild: only, lastChild } = target
    // Replacing the text's node would have the browser match the style sheet against the whole table again.
    if (!(only instanceof Text) || only !== lastChild) target.textContent = text
    else if (only.data !== text) only.data = text
}

/** A line of a table that is there only while it has something to say. */
export function setLine(cell: HTMLElement, text: string): void {
    setText(cell, text)
    cell.parentElement!.toggleAttribute("hidden", !text)
}

export function setData(target: HTMLElement, key: string, value: string): void {
    if (target.dataset[key] !== value) target.dataset[key] = value
}

/** Makes these the children. Only those that are out of place are moved, and the focus stays where it is. */
export function arrange(parent: HTMLElement, children: readonly Element[]): void {
    const focused = document.activeElement as HTMLElement | null
    const wanted = new Set(children)
    for (const child of [...parent.children]) if (!wanted.has(child)) child.remove()
    let next = parent.firstElementChild
    for (const child of children)
        if (child === next) next = child.nextElementSibling
        else parent.insertBefore(child, next)
    if (focused?.isConnected && focused !== document.activeElement) focused.focus({ preventScroll: true })
}

/** The head of a column, with its unit under it and an explanation for whoever points at it. */
export function columnHead(title: Node | string, unit: string, hint: string): HTMLElement {
    return Object.assign(element("th", title, element("small", unit)), { title: hint })
}

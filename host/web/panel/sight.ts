// Which rows are scrolled into sight. Keeping the others up to date as often would cost the map its frames.

export class Sight {
    private readonly hidden = new WeakSet<Element>()
    private readonly observer = new IntersectionObserver(entries => {
        for (const { target, isIntersecting } of entries)
            if (isIntersecting) this.hidden.delete(target)
            else this.hidden.add(target)
    })

    watch(row: Element): void {
        this.observer.observe(row)
    }

    /** A new row counts as in sight, until the browser has said otherwise. */
    has(row: Element): boolean {
        return !this.hidden.has(row)
    }
}

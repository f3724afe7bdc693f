// Which routes are tried at once. All links can be, but of the routes by air only those that do not share any.
import type { Route } from "./route.js"
import type { Routes, Way } from "./routes.js"

/** The next way to a node, through any of these relays. */
export type Search = (relays: ReadonlySet<number>) => Way | undefined

/** `ways` has the best way to each node, the cheapest first. `searches` may each be given several routes. */
export function routesAtOnce(routes: Routes, ways: readonly Way[], searches: readonly Search[]): Route[] {
    const [{ route: first }] = ways
    if (first.length === 1) return ways.map(({ route }) => route).filter(route => route.length === 1)
    const chosen: Route[] = []
    let free: ReadonlySet<number> | undefined
    const take = (route: Route): void => {
        chosen.push(route)
        free = routes.relaysApartFrom(route, free)
    }
    for (const { route } of ways) if (route.length > 1 && (!free || free.has(route.at(-2)!.id))) take(route)
    // Each search that finds a way queues for another.
    const queue = [...searches]
    for (const search of queue) {
        const way = free!.size ? search(free!) : undefined
        if (!way) continue
        take(way.route)
        queue.push(search)
    }
    return chosen
}

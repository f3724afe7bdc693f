// Questions about a graph whose vertices are numbered from 0, or about the part of it that is `present`.

export type Neighbours = readonly (readonly number[])[]

export interface Connectivity {
    components: number[][]
    /** The vertices whose loss would split a component. */
    cutVertices: Set<number>
}

/** By Hopcroft and Tarjan's depth-first search. */
export function connectivityOf(neighbours: Neighbours, present: readonly boolean[]): Connectivity {
    const order = new Int32Array(neighbours.length)
    const components: number[][] = []
    const cutVertices = new Set<number>()
    let visited = 0

    /** Returns the earliest vertex that this one's subtree has an edge to. */
    function visit(vertex: number, isRoot: boolean): number {
        let earliest = (order[vertex] = ++visited)
        let parts = isRoot ? 0 : 1
        components.at(-1)!.push(vertex)
        for (const other of neighbours[vertex]) {
            if (!present[other]) continue
            if (order[other]) earliest = Math.min(earliest, order[other])
            else {
                const reached = visit(other, false)
                if (reached >= order[vertex]) parts++
                earliest = Math.min(earliest, reached)
            }
        }
        if (parts > 1) cutVertices.add(vertex)
        return earliest
    }

    for (let vertex = 0; vertex < neighbours.length; vertex++) {
        if (!present[vertex] || order[vertex]) continue
        components.push([])
        visit(vertex, true)
    }
    return { components, cutVertices }
}

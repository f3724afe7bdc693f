// Buildings that are larger than one radio's reach.
import { anchorsAt } from "./field.js"

const count = length => Array.from({ length }, (_, i) => i)

/** An anchor every 10 m along both walls of a hall that is 11 m wide: first one wall, then the other. */
export const hallPlaces = anchors =>
    [0, 11].flatMap(y => count(anchors / 2).map(i => [10 * i, y, i % 2 ? 2.6 : 3]))

/** Row by row, 12 m apart, on storeys of 3.5 m. No two anchors are just above each other. */
export const gridPlaces = (columns, rows, storeys = 1) =>
    count(storeys).flatMap(storey =>
        count(columns * rows).map(i => [
            12 * (i % columns) + 3 * (storey % 2),
            12 * Math.floor(i / columns) + 2 * (storey % 3),
            3.5 * storey + 3,
        ]),
    )

/** As it would stand in a file. The `fast` radio reaches about 35 m. */
export const buildingJson = (places, keys = {}) => ({
    version: 2,
    network: 7,
    radio: "fast",
    mode: "twr-broadcast",
    anchors: anchorsAt(places),
    ...keys,
})

export const storeysOf = storeys => count(storeys).map(i => ({ name: `Storey ${i}`, z: 3.5 * i }))

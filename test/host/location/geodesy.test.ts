import { describe, expect, test } from "vitest"
import { northEastDown, northEastDownCovariance, placeOf } from "../../../host/location/geodesy.js"

const near = (values, digits = 9) => values.map(value => expect.closeTo(value, digits))

describe("a site on the Earth", () => {
    // The places are from GeographicLib: echo EAST NORTH UP | CartConvert -r -l LATITUDE LONGITUDE ALTITUDE -p 7
    test.each([
        [
            "in a room",
            [43.2609, -79.9192, 100],
            [12.5, -7.25, 1.5],
            [43.260834743131, -79.919046052467, 101.5000164],
        ],
        [
            "5 km away",
            [-33.8568, 151.2153, 5],
            [-3000, 4000, 30],
            [-33.82073374965, 151.182895219585, 36.963599],
        ],
        [
            "across the date line",
            [0, 179.99999, 0],
            [50, -20, 2],
            [-0.000180873838, -179.999560842499, 2.0002276],
        ],
        [
            "beyond the pole",
            [89.9999, 10, 2800],
            [5, 40, 0],
            [89.999738183316, -179.840400143913, 2800.0001269],
        ],
        ["below the sea", [51.4779, 0, -20], [-1, 0, 0], [51.477899999999, -0.000014393899, -19.9999999]],
        [
            "turned by 30°",
            [43.2609, -79.9192, 100, 30],
            [10, 4, 1.5],
            [43.260886175406, -79.919068710305, 101.5000091],
        ],
        [
            "with +y east",
            [-33.8568, 151.2153, 5, 90],
            [10, 4, 1.5],
            [-33.856890155127, 151.215343224776, 6.5000091],
        ],
    ])(
        "has its points within a millimetre: %s",
        (_, [latitude, longitude, altitude, heading], point, place) => {
            expect(placeOf(point, { latitude, longitude, altitude, heading })).toEqual({
                latitude: expect.closeTo(place[0], 9),
                longitude: expect.closeTo(place[1], 8),
                altitude: expect.closeTo(place[2], 4),
            })
        },
    )

    test("has +y north and +x east, unless a heading turns them clockwise", () => {
        expect(northEastDown([1, 2, 3])).toEqual([2, 1, -3])
        expect(northEastDown([1, 2, 3], 90)).toEqual(near([-1, 2, -3]))
        expect(northEastDown([1, 2, 3], -90)).toEqual(near([1, -2, -3]))
    })

    test("turns an error along a line with that line", () => {
        const along = line => line.flatMap(a => line.map(b => a * b))
        // With +y to the north-east, (1, 3) points √2 north and 2√2 east.
        expect(northEastDownCovariance(along([1, 3, 5]), 45)).toEqual(
            near(along([Math.SQRT2, 2 * Math.SQRT2, -5])),
        )
    })
})

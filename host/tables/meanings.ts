// The names that other systems give to our columns, as keys: in lower case, without punctuation and without a unit.
import type { MEASUREMENT_COLUMNS } from "./defaults.js"
import { type Meaning, names } from "./headings.js"
import { FLIGHTS, LENGTHS, TIMES } from "./units.js"

export type MeasurementColumn = (typeof MEASUREMENT_COLUMNS)[number]

const ID = "(id|name|addr|address|no|nr|number|index|idx|mac)?"
const ANCHOR = `(anchor|anc|beacon|base|basestation|station|responder|receiver)${ID}`
const TRUE = "(true|truth|gt|groundtruth|ref|reference|actual|real)"

/** The anchor if nothing else is, and otherwise the tag. */
const DEVICE = `(node|device|module)${ID}`

export const DEVICE_MEANING: Meaning = { what: "the tag", names: names(DEVICE) }

const truth = (axis: string): Meaning => ({
    what: `the true ${axis}`,
    names: names(`${TRUE}${axis}|${axis}${TRUE}`),
    units: LENGTHS,
})

export const MEASUREMENT_MEANINGS: Record<MeasurementColumn, Meaning> = {
    time_s: {
        what: "the time",
        names: names(
            "(host|pc|system|sys|local|unix|epoch|utc|elapsed|log)?(time|timestamp)(utc|unix|epoch)?|datetime",
            String.raw`t|ts|stamp|epoch|elapsed|uptime|clock|utc|\+`,
            "date",
        ),
        units: TIMES,
    },
    tag: { what: "the tag", names: names(`(tag|initiator)${ID}`) },
    anchor: {
        what: "the anchor",
        names: names(ANCHOR, "from|aid", `${DEVICE}|id|addr|address`),
    },
    range_m: {
        what: "the range",
        names: names("(measured|meas|uwb|twr)?(range|distance|dist)s?|rng", "raw(range|distance|dist)|d|r"),
        units: LENGTHS,
    },
    anchor_a: {
        what: "anchor a",
        names: names(`(anchor|anc|id)[ai]${ID}|(ref|reference)${ANCHOR}|anchorref|ref`),
    },
    anchor_b: { what: "anchor b", names: names(`(anchor|anc|id)[bj]${ID}`) },
    tdoa_m: {
        what: "the distance to b minus that to a",
        names: names("tdoa(meas)?|(range|distance|dist|time)diff(erence)?"),
        units: FLIGHTS,
    },
    arrival: {
        what: "the time of arrival",
        names: names(
            "toa|t?arrival(time|timestamp)?|timeofarrival|pseudorange",
            String.raw`(rx|recv|receive|reception)(time|timestamp|ts|stamp)|trx|\+rx`,
        ),
        units: FLIGHTS,
    },
    blink: {
        what: "the blink's number",
        names: names("(blink|seq|sequence|frame|packet)(id|no|nr|num|number)?"),
    },
    rx_power_dbm: {
        what: "the received power in dBm",
        names: names("(rx(power|pwr|level)|rssi|rxl|rsl)(dbm)?"),
    },
    fp_power_dbm: {
        what: "the first path's power in dBm",
        names: names("((fp|firstpath)(power|pwr|level|rssi)|fpl|fpp)(dbm)?"),
    },
    true_x_m: truth("x"),
    true_y_m: truth("y"),
    true_z_m: truth("z"),
}

const coordinate = (axis: string, ...others: string[]): Meaning => ({
    what: axis,
    names: names(`(anchor|pos|position|coord)?${axis}(pos|position|coord|coordinate)?`, ...others),
    units: LENGTHS,
})

export const ANCHOR_MEANINGS = {
    anchor: {
        what: "the anchor",
        names: names(ANCHOR, `${DEVICE}|id|addr|address`, "name|label"),
    },
    x_m: coordinate("x"),
    y_m: coordinate("y"),
    z_m: coordinate("z", "height"),
} satisfies Record<string, Meaning>

// How `npm run accuracy` writes its figures.
import type { Quantiles } from "../../host/report/errors.js"

export const metres = (error: Quantiles | undefined, digits = 3): string =>
    error && error.p50 >= 0 ? `${error.p50.toFixed(digits)} / ${error.p95.toFixed(digits)}` : ""
export const verdict = (met: boolean): string => (met ? "ok" : "MISSED")
export const percent = (share: number): string => `${(100 * share).toFixed(1)} %`

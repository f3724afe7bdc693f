// The work of `uwb plan --plot`.
import { coverageOf } from "../planning/coverage.js"
import { picturesOf } from "../planning/pictures.js"
import { plotCoverage } from "../planning/plot/page.js"
import { type CoverageSummary, summarise } from "../planning/summary.js"
import { InputError } from "../errors.js"
import { OutputFile } from "../files/output-file.js"
import { filesOfSite } from "../site/files.js"
import type { Schedule } from "../site/schedule.js"
import { firstUnplaced, type Site } from "../site/site.js"

export function writeCoveragePlot(
    site: Site,
    schedule: Schedule,
    sitePath: string,
    path: string,
): CoverageSummary {
    const unplaced = firstUnplaced(site)
    if (unplaced)
        throw new InputError(
            `${sitePath}: ${unplaced.role} ${unplaced.id} has no "position", which --plot needs. Give the place where you mean to mount it.`,
        )
    const pictures = picturesOf(site, sitePath)
    const coverage = coverageOf(
        site,
        schedule,
        pictures.map(picture => picture?.area),
    )
    const file = new OutputFile(path, filesOfSite(site, sitePath))
    try {
        file.write(plotCoverage(site, coverage, pictures))
        file.finish()
    } finally {
        file.discard()
    }
    return summarise(coverage)
}

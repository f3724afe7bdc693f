import { writeFileSync } from "node:fs"
import { dirname, isAbsolute, join, relative, resolve, sep } from "node:path"
import { pathToFileURL } from "node:url"
import { InputError } from "../../errors.js"
import { packageRoot } from "../../package-root.js"
import { firstSite, type FirstSiteOptions, formatSite } from "../../site/first-site.js"
import { parseSite } from "../../site/load.js"
import { modeOf } from "../../site/modes/modes.js"
import { printable } from "../../text/safe-text.js"
import { note, printJson } from "../../text/terminal.js"

type InitFlags = Omit<FirstSiteOptions, "schema"> & { force?: boolean; json?: boolean }

function schemaSeenFrom(sitePath: string): string {
    const schema = join(packageRoot, "site.schema.json")
    const path = relative(dirname(resolve(sitePath)), schema)
    return isAbsolute(path) ? pathToFileURL(schema).href : encodeURI(path.replaceAll(sep, "/"))
}

export function run(sitePath: string, flags: InitFlags): void {
    if (flags.robot && modeOf(flags).reportsSyncs)
        throw new InputError(
            `--robot: in ${flags.mode} only the anchors measure, so they need links. Use --mode downlink-tdoa, or a two-way mode.`,
        )
    if (flags.robot && !flags.tags)
        throw new InputError("--robot: a tag is the only link. Give --tags 1 or more.")
    const site = firstSite({ ...flags, schema: schemaSeenFrom(sitePath) })
    parseSite(site, sitePath)
    try {
        writeFileSync(sitePath, formatSite(site), { flag: flags.force ? "w" : "wx" })
    } catch (error) {
        const { code, message } = error as NodeJS.ErrnoException
        if (code === "EEXIST")
            throw new InputError(`${sitePath} exists. Choose another name, or replace it with --force.`)
        throw new InputError(
            `${sitePath}: cannot be written (${message}). Check that its folder exists and is yours.`,
        )
    }
    if (flags.json) printJson({ path: resolve(sitePath) })
    else console.log(printable(`Wrote ${sitePath}`))
    note(`Put in where your boards are, in metres. Then: uwb flash ${sitePath}, and uwb hil ${sitePath}`)
    if (flags.robot)
        note(
            `After flashing, only the tag needs to be plugged in. On its computer, run: uwb serve ${sitePath}`,
        )
}

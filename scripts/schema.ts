// Writes site.schema.json, which editors use, from the schema that the program checks by.
import { writeFileSync } from "node:fs"
import { join } from "node:path"
import { packageRoot } from "../host/package-root.js"
import { siteJsonSchema } from "../host/site/schema.js"

writeFileSync(join(packageRoot, "site.schema.json"), `${JSON.stringify(siteJsonSchema(), null, 2)}\n`)

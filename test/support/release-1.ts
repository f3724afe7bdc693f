// The images that boards flashed by release 1 (commit 7bdcc9d) hold, and an anchor's of firmware 3. They are never built again.
import { readFileSync } from "node:fs"
import { join } from "node:path"
import { gunzipSync } from "node:zlib"
import { sha256Hex } from "../../host/images/cache.js"
import { packageRoot } from "../../host/package-root.js"

function keptImage(name, sha256, folderName = "release-1") {
    const folder = join(packageRoot, "test", "support", folderName)
    const path = join(folder, `${name}.devs`)
    const bytes = readFileSync(path)
    if (sha256Hex(bytes) !== sha256) throw new Error(`${path} is not the released image`)
    const debug = JSON.parse(gunzipSync(readFileSync(join(folder, `${name}.debug.json.gz`))).toString())
    return { name, bytes, sha256, path, debug }
}

export const firmwareThreeAnchor = () =>
    keptImage("anchor", "e594e0911841e27d2ea48825cf2669a6f1333a5875f29bd3a27218473560b7e8", "firmware-3")

/** In the shape of `loadImages()`. */
export async function releaseOneImages() {
    return {
        anchor: keptImage("anchor", "64a6f8ce47fb5de786e91c2a07c088d45f86383466682075bfec189c4747551d"),
        tag: keptImage("tag", "4c71bf63f881f3e38995d85318d6b83f746cfb41770f7a13b7ccc04fef4b6cbe"),
        "sync-node": keptImage(
            "sync-node",
            "58c6498d02f70dd9d3a7bf668e77798eef6d19e6f4b5f1b297f398f3a3cbfd3c",
        ),
    }
}

// A board says which firmware it runs only by FIRMWARE_VERSION, so each version stands for one set of images.
import { expect, test } from "vitest"
import { loadImage, loadImages, ROLES } from "../../host/images/images.js"
import { FIRMWARE_VERSION } from "../../src/protocol/records.js"
import { releaseOneImages } from "../support/release-1.js"
import { mutant, sourceOf } from "./mutant.js"

/** How the SHA-256 of the anchor's, the tag's and the sync node's image begins. A released row never changes. */
const IMAGES_BY_VERSION = {
    1: "64a6f8ce47fb 4c71bf63f881 58c6498d02f7",
    2: "6cb64a0c9668 d909d478da88 882b74a76d5b",
    3: "e594e0911841 ae2c805e7ed3 a01114d0689d",
    4: "481607b13ab9 f5625347fb1d b93ad94afab4",
    5: "bb688bc8c692 4592592212a1 c65eb0eadb35",
}

const rowOf = images => ROLES.map(role => images[role].sha256.slice(0, 12)).join(" ")

test("the firmware has not changed without a new FIRMWARE_VERSION", async () => {
    const row = rowOf(await loadImages())
    const advice =
        FIRMWARE_VERSION in IMAGES_BY_VERSION
            ? `The firmware is no longer that of version ${FIRMWARE_VERSION}. Raise FIRMWARE_VERSION in ` +
              "src/protocol/records.ts, and run this test again for the row to add. " +
              "Replace a row only while its version has not been released"
            : `Add this row to IMAGES_BY_VERSION: ${FIRMWARE_VERSION}: "${row}"`
    expect(row, advice).toBe(IMAGES_BY_VERSION[FIRMWARE_VERSION])
})

test("every version up to this one keeps its row, and version 1's is of release 1's images", async () => {
    const versions = Array.from({ length: FIRMWARE_VERSION }, (_, i) => i + 1)
    expect(Object.keys(IMAGES_BY_VERSION).map(Number)).toEqual(versions)
    expect(rowOf(await releaseOneImages())).toBe(IMAGES_BY_VERSION[1])
})

test("comments and line ends leave an image as it is, and a constant does not", async () => {
    const path = "src/dw1000/tuning.ts"
    const { sha256 } = await loadImage("tag")
    const reworded = `// One more line.\n${sourceOf(path)}`.replaceAll("\n", "\r\n")
    expect((await loadImage("tag", { sources: { [path]: reworded } })).sha256).toBe(sha256)
    expect((await mutant("tag", path, "0x2502a907", "0x2502a908")).sha256).not.toBe(sha256)
})

import { writeFileSync } from "node:fs"
import { join } from "node:path"
import { expect, it } from "vitest"
import { hasPicoDrive } from "../../../host/commissioning/flash/pico-drive.js"
import { scratchFolder } from "../../support/environment.js"

it("knows a Pico's drive from an empty folder and from another board's drive", () => {
    const [empty, other, pico] = [scratchFolder(), scratchFolder(), scratchFolder()]
    writeFileSync(join(other, "INFO_UF2.TXT"), "UF2 Bootloader v3.0\nBoard-ID: SAMD21G18A\n")
    writeFileSync(
        join(pico, "INFO_UF2.TXT"),
        "UF2 Bootloader v3.0\nModel: Raspberry Pi RP2\nBoard-ID: RPI-RP2\n",
    )
    expect([hasPicoDrive([empty, other]), hasPicoDrive([empty, pico])]).toEqual([false, true])
})

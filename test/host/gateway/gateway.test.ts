import { once } from "node:events"
import { createServer } from "node:net"
import { join } from "node:path"
import { Command } from "commander"
import { expect, onTestFinished, test, vi } from "vitest"
import { register as registerDoctor } from "../../../host/cli/commands/doctor.js"
import { register as registerServe } from "../../../host/cli/commands/serve.js"
import { InputError } from "../../../host/errors.js"
import { Gateway } from "../../../host/gateway/gateway.js"
import { gatewayAccess } from "../../../host/rig/gateway-site.js"
import { openRig } from "../../../host/rig/open.js"
import { airSettingOf } from "../../../host/site/change.js"
import { noteAirSetting, updateInventory } from "../../../host/site/inventory.js"
import { parseSite } from "../../../host/site/load.js"
import { scratchFolder } from "../../support/environment.js"
import { SITE_KEY } from "../../support/gateways.js"
import { collectingLog, eventually, ROOM } from "../../support/serving.js"

const URL = "mqtt://127.0.0.1:1"
const site = parseSite({ ...ROOM, version: 2, network: 7 })

function sitePathWith(key) {
    vi.stubEnv("UWB_SITE_KEY", key)
    onTestFinished(() => vi.unstubAllEnvs())
    return join(scratchFolder(), "site.json")
}

test("without the key, both ends say where to get it", async () => {
    const path = sitePathWith("")
    const message = /need the site's key.* Bring .*site\.secrets\.json.* UWB_SITE_KEY/
    expect(() => new Gateway(site, path, { mqtt: URL }, collectingLog())).toThrow(message)
    await expect(openRig(site, path, { gateways: URL })).rejects.toThrow(message)
})

test.each([
    [{ mqtt: "lab:s3cret@broker" }, /^--mqtt: give mqtt:\/\/HOST(?!.*s3cret)/],
    [{ name: "east/+" }, /^--name: /],
    [{ gatewayTopic: "$SYS" }, /^--gateway-topic: /],
    [{ listen: { host: "127.0.0.1" } }, /no node reports over WiFi/],
    [{ port: [] }, /nothing to pass on/],
])("a gateway refuses %j", (flags, message) => {
    const make = () => new Gateway(site, sitePathWith(SITE_KEY), { mqtt: URL, ...flags }, collectingLog())
    expect(make).toThrow(InputError)
    expect(make).toThrow(message)
})

test.each([
    [{ gateways: "" }, /^--gateways: give mqtt:/],
    [{ gateways: URL, emulate: true }, /^--gateways is for real boards/],
])("a server refuses %j", async (flags, message) => {
    await expect(openRig(site, sitePathWith(SITE_KEY), flags)).rejects.toThrow(message)
})

test.each([
    [`doctor site.json --gateways ${URL}`, /run uwb doctor on its computer/],
    ["serve site.json --gateway-topic lab", /only --gateways uses it/],
])("uwb %s says why not", async (words, message) => {
    const program = new Command().exitOverride()
    for (const register of [registerDoctor, registerServe]) register(program)
    await expect(program.parseAsync(words.split(" "), { from: "user" })).rejects.toThrow(message)
})

test("a broker that refuses the subscription is named", async () => {
    const [CONNECT, SUBSCRIBE] = [0x10, 0x82]
    const broker = createServer(socket =>
        socket
            .on("error", () => {})
            .on("data", packet => {
                if (packet[0] === CONNECT) socket.write(Buffer.of(0x20, 2, 0, 0))
                if (packet[0] === SUBSCRIBE) socket.write(Buffer.of(0x90, 3, packet[2], packet[3], 0x80))
            }),
    )
    await once(broker.listen(0, "127.0.0.1"), "listening")
    onTestFinished(() => void broker.close())
    const [path, log] = [sitePathWith(SITE_KEY), collectingLog()]
    const flags = { mqtt: `mqtt://127.0.0.1:${broker.address().port}`, name: "east", port: [`${path}.tty`] }
    const gateway = new Gateway(site, path, flags, log)
    onTestFinished(() => gateway.close())
    await gateway.start()
    await eventually(() =>
        expect(log.lines.join()).toContain("refuses a subscription to uwb-gateways/room/east/down"),
    )
})

test("a gateway's site file may have any network that the site has had", () => {
    const path = sitePathWith(SITE_KEY)
    updateInventory(path, inventory => noteAirSetting(inventory, airSettingOf({ ...site, network: 600 })))
    const { isOwnNetwork } = gatewayAccess(site, path, {}, () => ({ ...site, network: 8 }))
    expect([7, 8, 600, 9].map(isOwnNetwork)).toEqual([true, true, true, false])
})

// Signs the commands on one TCP connection, for a node that can check them (`Signed` in src/protocol/commands.ts).
import { createHmac } from "node:crypto"
import { MAC_BYTES, SIGNED_LABEL } from "../../../src/protocol/changes.js"
import {
    Command,
    COMMAND_VERSION,
    CommandHeader,
    FIRST_CHANGEABLE_FIRMWARE,
    Signed,
} from "../../../src/protocol/commands.js"
import { decodeRecord, type HelloRecord } from "../records/records.js"

const UNSIGNED = [Command.Identify, Command.Heartbeat]

export class CommandSigner {
    private hello: HelloRecord | undefined
    private helloS = 0
    private count = 0

    constructor(private readonly key: Uint8Array) {}

    takeHello(bytes: Uint8Array, nowS: number): void {
        const record = decodeRecord(bytes)
        if (record?.kind !== "hello") return
        this.hello = record
        this.helloS = nowS
    }

    /** What to send in place of `command`. Until the hello has come, it cannot be signed. */
    sign(command: Uint8Array, nowS: number): Uint8Array {
        const { hello } = this
        if (UNSIGNED.includes(command[CommandHeader.Code])) return command
        if (!hello || hello.firmwareVersion < FIRST_CHANGEABLE_FIRMWARE) return command
        // Counting by the node's uptime keeps a new server ahead of the one before it.
        this.count = Math.max(this.count + 1, hello.uptimeMs + Math.floor(1000 * (nowS - this.helloS)))
        const head = Buffer.alloc(Signed.Command)
        head[CommandHeader.Version] = COMMAND_VERSION
        head[CommandHeader.Code] = Command.Signed
        head.writeUInt32LE(Math.min(this.count, 0xffffffff), Signed.Count)
        const boot = Buffer.alloc(4)
        boot.writeUInt32LE(hello.boot)
        const hmac = createHmac("sha256", this.key).update(boot).update(head).update(command)
        return Buffer.concat([head, command, hmac.update(SIGNED_LABEL).digest().subarray(0, MAC_BYTES)])
    }
}

// An event on a node, with its cause.
import { CHECK_BYTES, Notice, NoticeCode } from "../../../../src/protocol/records.js"
import { harmless } from "../../../text/safe-text.js"
import { isRestart, withTrueCause } from "../../nodes/radio-faults.js"
import { titleOf } from "../../nodes/wording.js"
import type { NoticeRecord } from "../types.js"
import { type Kind, wordsOf } from "./kind.js"

/** A node that keeps failing is warned of no more often than this. */
const WARNING_PERIOD_S = 10

export const notice: Kind<NoticeRecord> = {
    leastBytes: Notice.Text + CHECK_BYTES,

    decode(bytes, header) {
        const text = Buffer.from(bytes.subarray(Notice.Text, -CHECK_BYTES)).toString()
        return { kind: "notice", ...header, code: bytes[Notice.Code], text }
    },

    words: record => `notice: ${wordsOf(NoticeCode, record.code)}: ${harmless(withTrueCause(record).text)}`,

    take(record, { node, nowS }, { table, events }) {
        table.noteRadio(node, record)
        const told = withTrueCause(record)
        events.emit("notice", told)
        if (!isRestart(told) || nowS - node.restartWarnedS < WARNING_PERIOD_S) return
        node.restartWarnedS = nowS
        const what = told.code === NoticeCode.RadioRestarted ? "set its radio up again" : "restarted its work"
        events.emit("warning", `${titleOf(node.role, node.id, node.site?.name)} ${what}: ${told.text}`)
    },
}

// What a node says to a step of a change, or to a request by air. Whoever asked checks it: the server only passes it on.
import { Answer, Outcome, RecordAnswer, TICKET_BYTES } from "../../../../src/protocol/changes.js"
import { CHECK_BYTES, RecordHeader } from "../../../../src/protocol/records.js"
import { u16 } from "../fields.js"
import type { AnswerRecord } from "../types.js"
import { type Kind, wordsOf } from "./kind.js"

export const answer: Kind<AnswerRecord> = {
    leastBytes: RecordHeader.Length + TICKET_BYTES + CHECK_BYTES,

    decode(bytes, header) {
        return {
            kind: "answer",
            ...header,
            answer: Uint8Array.from(bytes.subarray(RecordHeader.Length, -CHECK_BYTES)),
        }
    },

    words({ answer }) {
        if (answer.length === RecordAnswer.Record) return `answer of node ${u16(answer, Answer.Node)}`
        if (answer.length < Answer.Length) return "answer: none came by air"
        const outcome = wordsOf(Outcome, answer[Answer.Outcome])
        return `answer of node ${u16(answer, Answer.Node)}: ${outcome}, change ${u16(answer, Answer.Change)}`
    },

    take(record, _receipt, { events }) {
        events.emit("answer", record)
    },
}

// What a site's topics begin with.
import { InputError } from "../../errors.js"

/** The name as one topic level, with no wildcard, separator or control character. */
export function topicLevel(siteName: string): string {
    const words = siteName.toLowerCase().match(/[\p{L}\p{M}\p{N}]+/gu)
    return words?.join("-") ?? "site"
}

export function defaultTopic(siteName: string): string {
    return `uwb/${topicLevel(siteName)}`
}

/** Without a slash at its end. */
export function checkedTopic(text: string, flag: string): string {
    const topic = text.replace(/\/$/, "")
    if (/^(?!\$)[^+#\p{C}]{1,1000}$/u.test(topic)) return topic
    throw new InputError(`${flag}: give a topic such as lab/uwb, without + or #, and not starting with $.`)
}

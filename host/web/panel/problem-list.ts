// What is wrong and what to do about it. A click on a problem selects the node that has it.
import type { Problem } from "../../server/problem.js"
import { arrange, byId, element, setText } from "../dom.js"
import type { Model } from "../model.js"
import type { SiteNode } from "../node.js"
import { mentionsIn } from "./mentions.js"

/** Problems with one remedy share a card, which spells out this many until it is opened. */
const MAX_MESSAGES = 3

interface Listed extends Problem {
    /** The first of the nodes that have it. */
    owner?: SiteNode
}

interface Card {
    item: HTMLElement
    more: HTMLElement
    remedy: HTMLElement
    /** By the message. */
    lines: Map<string, HTMLElement>
    problems: Listed[]
    isOpen: boolean
}

/** Cards and lines last as long as their text does, so that a command in a remedy can be selected and copied. */
export class ProblemList {
    private cards = new Map<string, Card>()

    constructor(
        private readonly model: Model,
        private readonly onPick: (node: SiteNode) => void,
    ) {}

    /** `others` are the problems of no one node. Returns how many there are in all. */
    show(others: readonly Problem[]): number {
        const { fixed, tags } = this.model
        // Anchors first, as their problems matter most. Those that share a problem each have it.
        const owned = [...fixed, ...tags].flatMap(
            owner => owner.health?.problems.map(each => ({ ...each, owner })) ?? [],
        )
        const messages = new Set<string>()
        const cards = new Map<string, Card>()
        for (const problem of [...others, ...owned]) {
            const { message, remedy } = problem
            if (messages.has(message)) continue
            messages.add(message)
            if (!cards.has(remedy))
                cards.set(
                    remedy,
                    Object.assign(this.cards.get(remedy) ?? this.newCard(remedy), { problems: [] }),
                )
            cards.get(remedy)!.problems.push(problem)
        }
        this.cards = cards
        for (const card of cards.values()) this.fill(card)
        arrange(
            byId("problems"),
            [...cards.values()].map(({ item }) => item),
        )
        return messages.size
    }

    private newCard(remedy: string): Card {
        const more = Object.assign(element("button"), { className: "more" })
        const card: Card = {
            item: element("li"),
            more,
            remedy: element("span", remedy),
            lines: new Map(),
            problems: [],
            isOpen: false,
        }
        more.onclick = () => {
            card.isOpen = !card.isOpen
            this.fill(card)
        }
        return card
    }

    private fill(card: Card): void {
        const { item, more, remedy, problems, isOpen } = card
        const said = isOpen ? problems : problems.slice(0, MAX_MESSAGES)
        const rest = problems.length - MAX_MESSAGES
        // A message that counts seconds is new each time, and its node's button would lose the focus.
        const { focusKey } = item.querySelector<HTMLElement>(":focus")?.dataset ?? {}
        card.lines = new Map(
            said.map(each => [each.message, card.lines.get(each.message) ?? this.newLine(each)]),
        )
        setText(more, isOpen ? "Show fewer" : `And ${rest} more like this`)
        arrange(item, [...card.lines.values(), ...(rest > 0 ? [more] : []), remedy])
        if (focusKey && !item.contains(document.activeElement))
            item.querySelector<HTMLElement>(`[data-focus-key="${focusKey}"]`)?.focus({ preventScroll: true })
    }

    private newLine({ message, owner }: Listed): HTMLElement {
        const parts = mentionsIn(message, this.model.nodes)
        const mentioned = parts.flatMap(part => (typeof part === "string" ? [] : part.node))
        if (owner && !mentioned.includes(owner)) parts.unshift({ node: owner, text: owner.label }, ": ")
        const children = parts.map(part => {
            if (typeof part === "string") return part
            const button = element("button", part.text)
            button.dataset.focusKey = String(part.node.site.id)
            button.onclick = event => {
                event.stopPropagation()
                this.onPick(part.node)
            }
            return button
        })
        const line = element("strong", ...children)
        const node = owner ?? mentioned[0]
        if (node) line.onclick = () => this.onPick(node)
        return line
    }
}

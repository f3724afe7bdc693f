import { expect, test } from "vitest"
import { SiteNode } from "../../../host/web/node.js"
import { mentionsIn } from "../../../host/web/panel/mentions.js"

const nodes = new Map(
    [
        { id: 1, role: "anchor", name: "By tag 202" },
        { id: 2, role: "anchor" },
        { id: 3, role: "anchor", name: "Door" },
        { id: 201, role: "tag", name: "Rover" },
        { id: 202, role: "tag" },
    ].map(view => [view.id, new SiteNode(view, 0)]),
)

test.each([
    ["Tag 201 is silent.", "[201|Tag 201 (Rover)] is silent."],
    ["It misses anchor 2.", "It misses [2|anchor 2]."],
    ["anchors 1 (By tag 202), 2 and 3 differ", "[1|anchors 1 (By tag 202)], [2|2] and [3|3 (Door)] differ"],
    ["anchor 2, 3 times", "[2|anchor 2], 3 times"],
    ["anchors 2.5 m up", "anchors 2.5 m up"],
    ["a tag 201 that is not ours, tag 2 and node 77", "a tag 201 that is not ours, tag 2 and node 77"],
])("finds the nodes in: %s", (message, expected) => {
    const parts = mentionsIn(message, nodes).map(part =>
        part.node ? `[${part.node.site.id}|${part.text}]` : part,
    )
    expect(parts.join("")).toBe(expected)
})

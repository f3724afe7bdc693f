// Under the map while a recording is being played: pause, the timeline and the speed.
import type { ReplayOrder, ReplayState } from "../server/outputs/api.js"
import { byId, setText } from "./dom.js"
import { duration } from "./format.js"

const SEEK_KEYS_S: Record<string, number | undefined> = {
    ArrowLeft: -5,
    ArrowDown: -5,
    ArrowRight: 5,
    ArrowUp: 5,
    PageDown: -60,
    PageUp: 60,
}

export class ReplayBar {
    private readonly play = byId("play")
    private readonly timeline = byId<HTMLInputElement>("timeline")
    private readonly speed = byId<HTMLSelectElement>("speed")
    private state: ReplayState | undefined
    private isHeld = false
    private isSeeking = false

    constructor(private readonly order: (order: ReplayOrder) => Promise<void>) {
        const { play, timeline, speed } = this
        play.onclick = () => order({ playing: !this.state?.playing })
        speed.onchange = () => order({ speed: Number(speed.value) })
        timeline.oninput = () => this.seek()
        timeline.onpointerdown = () => (this.isHeld = true)
        for (const type of ["pointerup", "pointercancel"]) addEventListener(type, () => (this.isHeld = false))
        timeline.onkeydown = event => {
            const stepS = SEEK_KEYS_S[event.key]
            if (!stepS || event.altKey) return
            event.preventDefault()
            timeline.valueAsNumber += stepS
            void this.seek()
        }
    }

    show(state: ReplayState): void {
        const { play, timeline, speed } = this
        const isNewSpeed = state.speed !== this.state?.speed
        this.state = state
        play.dataset.playing = String(state.playing)
        play.setAttribute("aria-label", state.playing ? "Pause" : "Play")
        timeline.max = String(state.durationS)
        if (!this.isHeld && !this.isSeeking) timeline.valueAsNumber = state.positionS
        this.showPosition()
        const recorded = new Date(1000 * state.unixS)
        setText(byId("recorded"), recorded.toLocaleString([], { dateStyle: "medium", timeStyle: "medium" }))
        byId("recorded").title = state.name
        if (!isNewSpeed) return
        // Another client may have ordered a speed that is not on the list.
        const next = [...speed.options].find(({ value }) => Number(value) >= state.speed)
        if (Number(next?.value) !== state.speed)
            speed.add(new Option(`${state.speed}×`, `${state.speed}`), next)
        speed.value = String(state.speed)
    }

    /** One seek at a time, so that a drag does not queue up hundreds. The last is always to where it ended. */
    private async seek(): Promise<void> {
        const { timeline } = this
        this.showPosition()
        if (this.isSeeking) return
        this.isSeeking = true
        for (let positionS = NaN; positionS !== timeline.valueAsNumber;) {
            positionS = timeline.valueAsNumber
            await this.order({ positionS })
        }
        this.isSeeking = false
    }

    private showPosition(): void {
        const [position, whole] = [this.timeline.valueAsNumber, this.state?.durationS ?? 0].map(duration)
        setText(byId("position"), `${position} / ${whole}`)
        this.timeline.setAttribute("aria-valuetext", `${position} of ${whole}`)
    }
}

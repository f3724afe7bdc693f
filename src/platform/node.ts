// What every role runs inside: start-up, and starting again after a radio fault or an exception.
import { BootStep, requireNotDone } from "../boot-order.js"
import { millis, onRp2040 } from "../dw1000/bus.js"
import { FaultKind, RadioFault } from "../dw1000/fault.js"
import { configureChip, resetChip } from "../dw1000/setup.js"
import { FCS_BYTES } from "../protocol/frames.js"
import { Activity, Counter, NoticeCode, RadioState, Role, SettingsState } from "../protocol/records.js"
import { Mode, Settings } from "../protocol/settings.js"
import { printStack } from "../vm-internals.js"
import { boardFeature } from "./board.js"
import { tendChange } from "./change.js"
import { openHoles } from "./comb.js"
import { takeCommand } from "./commands.js"
import { count, setActivity } from "./counters.js"
import { prepareDisplay, redrawDisplay, startDisplay } from "./display.js"
import { prepareHealth, radioState, sendNotice, setRadioState } from "./health.js"
import { collect } from "./heap.js"
import { dropCopies } from "./hold.js"
import { abandonMeasuring, announceIn, idleUntil, measureBoard, rebootIfTooOld } from "./housekeeping.js"
import { ModeProgram, ModeTable } from "./mode.js"
import { obeyNetwork, obeySerialCommands } from "./obey.js"
import { prepareProbe } from "./probe.js"
import { loadSettings, radio, roomy, settingsState, stored } from "./settings.js"
import { loadStanding } from "./standing.js"
import { finishReadingSettings } from "./store.js"
import { startWifi } from "./wifi.js"

export interface RoleProgram {
    role: Role
    modes: ModeTable
    /** Allocates what the role keeps in every mode, once the settings are known. */
    prepare(): void
    /** Runs the mode's work from an idle radio, and never returns. */
    run(work: ModeProgram["work"]): Promise<void>
}

/** A fault that comes straight back is retried at this pace, so that its notices cannot flood the link. */
const RETRY_MS = 250
const REMINDER_MS = 5000

/** A radio that has worked since the board started is rightly wired, whatever it answers now. */
let hasWorked = false

export async function runNode(program: RoleProgram): Promise<void> {
    rebootIfTooOld()
    // Each stage starts with a collection, or what it keeps would lie above the garbage and split the free space.
    collect()
    await loadStanding()
    collect()
    await loadSettings(program.role, program.modes)
    prepareHealth(program.role)
    prepareProbe()
    obeySerialCommands()
    prepareDisplay(program.role)
    await startWifi(obeyNetwork)
    finishReadingSettings()
    collect()
    const mode = settingsState === SettingsState.Valid ? prepareRole(program) : undefined
    openHoles()
    collect()
    await startDisplay()
    if (mode && mode.resume) await mode.resume()
    for (;;) {
        const retryAtMs = millis() + RETRY_MS
        try {
            await resetChip()
            await measureBoard()
            if (mode) await runRole(program, mode)
            else await stayOffTheAir()
        } catch (error) {
            reportFailure(error as Error)
        }
        abandonMeasuring()
        setActivity(Activity.Stopped)
        await goWithoutRadio()
        await idleUntil(retryAtMs, 0)
    }
}

/** A node that has a link takes part in a change even so. */
async function goWithoutRadio(): Promise<void> {
    takeCommand()
    dropCopies()
    await tendChange()
}

function prepareRole(program: RoleProgram): ModeProgram {
    requireNotDone(BootStep.OpenHoles, "prepareRole")
    program.prepare()
    collect()
    return program.modes[stored[Settings.Mode] as Mode]()
}

async function runRole(program: RoleProgram, mode: ModeProgram): Promise<void> {
    const amplifier = boardFeature("amplifier") === "yes"
    const frameBytes = mode.longestFrame - FCS_BYTES
    await configureChip({ radio: radio, frameBytes, amplifier, inPieces: onRp2040 && roomy })
    hasWorked = true
    setRadioState(RadioState.Ready)
    await redrawDisplay()
    announceIn(0)
    collect()
    await program.run(mode.work)
}

async function stayOffTheAir(): Promise<void> {
    setRadioState(RadioState.Off)
    for (;;) {
        const what =
            settingsState === SettingsState.Missing ? "no settings" : "settings that this image cannot use"
        console.log(`this board has ${what} and stays off the air; run: uwb flash SITE --node ID`)
        await idleUntil(millis() + REMINDER_MS, 0)
        await goWithoutRadio()
    }
}

function reportFailure(error: Error): void {
    if (!(error instanceof RadioFault)) {
        printStack(error)
        count(Counter.RoleRestart)
        return sendNotice(NoticeCode.RoleRestarted, `${error.name}: ${error.message}`)
    }
    const state = hasWorked ? RadioState.Lost : stateOf(error.kind)
    if (state === radioState) return
    const stopped = hasWorked && error.kind !== FaultKind.LostSetUp
    const cause = stopped ? "the radio stopped answering; check its supply" : error.message
    console.log(cause)
    if (radioState === RadioState.Ready) {
        count(Counter.RadioRestart)
        sendNotice(NoticeCode.RadioRestarted, cause)
    }
    setRadioState(state)
    announceIn(0)
}

function stateOf(kind: FaultKind): RadioState {
    if (kind === FaultKind.ReadsOnes) return RadioState.ReadsOnes
    if (kind === FaultKind.ReadsZeros) return RadioState.ReadsZeros
    if (kind === FaultKind.Dw3000) return RadioState.Dw3000
    return kind === FaultKind.UnknownChip ? RadioState.UnknownChip : RadioState.Lost
}

// The firmware keeps its state in module variables, because the VM would search an object's fields by name at
// every use. Nothing in the types then says that they have been set, so each step of the boot checks what it
// rests on. No check belongs in code that runs for every frame.

export enum BootStep {
    // Every node takes these, before the heap's holes are opened.
    CombHeap,
    LoadStanding,
    LoadSettings,
    PrepareHealth,
    PrepareProbe,
    ObeySerialCommands,
    PrepareDisplay,
    StartWifi,
    FinishReadingSettings,
    OpenHoles,
    // A role takes those that it needs, also before the holes are opened.
    PrepareRanging,
    PrepareSyncSender,
    PrepareAnchorSelection,
    // These are taken again after every fault.
    ResetChip,
    MeasureBoard,
    ConfigureChip,
}

/** One bit for each step, so that the checks keep nothing on the heap. */
let done = 0

function nameOf(step: BootStep): string {
    const names: Record<BootStep, string> = {
        [BootStep.CombHeap]: "importing comb.ts",
        [BootStep.LoadStanding]: "loadStanding",
        [BootStep.LoadSettings]: "loadSettings",
        [BootStep.PrepareHealth]: "prepareHealth",
        [BootStep.PrepareProbe]: "prepareProbe",
        [BootStep.ObeySerialCommands]: "obeySerialCommands",
        [BootStep.PrepareDisplay]: "prepareDisplay",
        [BootStep.StartWifi]: "startWifi",
        [BootStep.FinishReadingSettings]: "finishReadingSettings",
        [BootStep.OpenHoles]: "openHoles",
        [BootStep.PrepareRanging]: "prepareRanging",
        [BootStep.PrepareSyncSender]: "prepareSyncSender",
        [BootStep.PrepareAnchorSelection]: "prepareAnchorSelection",
        [BootStep.ResetChip]: "resetChip",
        [BootStep.MeasureBoard]: "measureBoard",
        [BootStep.ConfigureChip]: "configureChip",
    }
    return names[step]
}

function outOfOrder(first: string, second: string): Error {
    return new Error(`${first} must come before ${second}`)
}

export function noteDone(step: BootStep): void {
    done |= 1 << step
}

/** `user` names the caller, for the message. */
export function requireDone(step: BootStep, user: string): void {
    if (!(done & (1 << step))) throw outOfOrder(nameOf(step), user)
}

export function requireNotDone(step: BootStep, user: string): void {
    if (done & (1 << step)) throw outOfOrder(user, nameOf(step))
}

/** Opens a step that works from the settings, and allocates what it keeps. */
export function beginPreparing(step: BootStep): void {
    if (!(done & (1 << BootStep.LoadSettings))) throw outOfOrder(nameOf(BootStep.LoadSettings), nameOf(step))
    if (done & (1 << BootStep.OpenHoles)) throw outOfOrder(nameOf(step), nameOf(BootStep.OpenHoles))
    noteDone(step)
}

/** Requires every step that is listed above this one. */
export function requireAllBefore(step: BootStep): void {
    for (let earlier = 0; earlier < step; earlier++)
        if (!(done & (1 << earlier))) throw outOfOrder(nameOf(earlier), nameOf(step))
}

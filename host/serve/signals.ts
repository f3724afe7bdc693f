/** Ctrl-C, a service manager's stop, and the closing of the terminal. */
const SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"] as const

/** While `work` runs, the signals that would end the process call `stop` instead. */
export async function stoppable(stop: () => void, work: () => Promise<void>): Promise<void> {
    for (const signal of SIGNALS) process.on(signal, stop)
    try {
        await work()
    } finally {
        for (const signal of SIGNALS) process.off(signal, stop)
    }
}

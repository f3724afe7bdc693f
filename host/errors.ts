/** Wrong usage or input: exit status 2. The message names the file, the place and the remedy. */
export class InputError extends Error {}

/** A check or a run failed: exit status 1. The message names the cause and the remedy. */
export class RunError extends Error {}

/** The message of anything thrown. */
export function messageOf(error: unknown): string {
    return error instanceof Error ? error.message : String(error)
}

/** The result, or the InputError that it threw. */
export function orRefusal<T>(attempt: () => T): T | InputError {
    try {
        return attempt()
    } catch (error) {
        if (error instanceof InputError) return error
        throw error
    }
}

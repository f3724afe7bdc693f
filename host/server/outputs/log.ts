/** Where outputs tell the user what happens to them. */
export interface Log {
    note(message: string): void
    warn(message: string): void
}

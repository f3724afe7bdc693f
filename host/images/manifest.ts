// devicescript.json: which entry file makes each role's image, and where the board files are.
import { readFileSync } from "node:fs"
import { join } from "node:path"
import { z } from "zod"
import { InputError, messageOf } from "../errors.js"

export const ROLES = ["anchor", "tag", "sync-node"] as const
export type Role = (typeof ROLES)[number]

const manifestSchema = z.strictObject({
    version: z.literal(1),
    images: z.record(z.enum(ROLES), z.string().min(1)),
    boards: z.array(z.string().min(1)),
})

export type Manifest = z.infer<typeof manifestSchema>

export function readCheckedJson<T>(path: string, schema: z.ZodType<T>): T {
    let json: unknown
    try {
        json = JSON.parse(readFileSync(path, "utf8").replace(/^\uFEFF/, ""))
    } catch (error) {
        throw new InputError(`${path}: ${messageOf(error)}`)
    }
    const result = schema.safeParse(json)
    if (result.success) return result.data
    const problems = result.error.issues.map(issue => [path, issue.path.join("."), issue.message])
    throw new InputError(problems.map(parts => parts.filter(Boolean).join(": ")).join("\n"))
}

export function readManifest(root: string): Manifest {
    return readCheckedJson(join(root, "devicescript.json"), manifestSchema)
}

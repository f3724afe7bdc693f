import { serve, type ServeOptions } from "../../serve/serve.js"
import { runService } from "../service.js"

export async function run(sitePath: string, options: ServeOptions): Promise<void> {
    await runService("Live map", () => serve(sitePath, options), options.jsonl)
}

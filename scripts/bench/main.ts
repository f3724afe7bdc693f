// `npm run bench [-- PART...]`: every speed figure against its target. Exits 1 if one is missed.
const PARTS = [
    "firmware",
    "robot",
    "building",
    "apply",
    "accuracy",
    "emulator",
    "location",
    "server",
    "page",
    "gateway",
    "replay",
    "package",
]
/** They take minutes, and run only when they are named. */
const LONG_PARTS = ["day"]

const asked = process.argv.slice(2)
if (asked.some(name => ![...PARTS, ...LONG_PARTS].includes(name))) {
    console.error(
        `Name any of ${PARTS.join(", ")}, or none for all of those. ${LONG_PARTS.join(", ")} runs only by name.`,
    )
    process.exit(2)
}
for (const name of asked.length ? asked : PARTS) {
    const { run } = (await import(`./${name}.js`)) as { run(): Promise<boolean> }
    if (!(await run())) {
        console.error(`The ${name} bench missed a target.`)
        process.exitCode = 1
    }
    console.log()
}

export {}

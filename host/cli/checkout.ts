// The entry of `npm run uwb`. npm moves to the checkout's root; paths are meant from where the user stands.
if (process.env.INIT_CWD) process.chdir(process.env.INIT_CWD)
await import("./main.js")

export {}

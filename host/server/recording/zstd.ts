// Zstandard, which MCAP's readers know and Node 20 lacks. It is loaded only for a recording that needs it.

export interface Zstd {
    compress(bytes: Uint8Array, level: number): Uint8Array
    decompress(bytes: Uint8Array, length: number): Uint8Array
}

export async function loadZstd(): Promise<Zstd> {
    const { default: zstd } = await import("@foxglove/wasm-zstd")
    await zstd.isLoaded
    return zstd
}

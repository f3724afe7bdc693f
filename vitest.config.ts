import { defineConfig } from "vitest/config"

export default defineConfig({
    test: {
        include: ["test/**/*.test.ts"],
        // These need real boards, and the package registry.
        exclude: ["test/boards/**", "test/package/**"],
        globalSetup: "test/support/build-images.ts",
        testTimeout: 120_000,
        hookTimeout: 120_000,
        maxWorkers: 2,
    },
})

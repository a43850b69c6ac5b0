import { defineConfig } from "vitest/config";

const MINUTE = 60_000;

export default defineConfig({
  test: {
    maxWorkers: "100%",
    globalSetup: ["scripts/wasm.mjs"],
    projects: [
      {
        test: {
          name: "unit",
          include: ["test/**/*.test.ts"],
          exclude: ["test/e2e/**", "test/papers/**", "test/slurm/**"],
          setupFiles: ["test/support/seed.ts"],
          // The engine's loops then stay compiled from one file to the next.
          isolate: false,
          testTimeout: 2 * MINUTE,
          hookTimeout: 2 * MINUTE,
        },
      },
      {
        test: {
          name: "papers",
          include: ["test/papers/**/*.test.ts"],
          setupFiles: ["test/support/seed.ts"],
          testTimeout: 15 * MINUTE,
        },
      },
      {
        test: {
          name: "slurm",
          include: ["test/slurm/**/*.test.ts"],
          testTimeout: 2 * MINUTE,
          hookTimeout: 2 * MINUTE,
        },
      },
      {
        test: {
          name: "e2e",
          include: ["test/e2e/**/*.test.ts"],
          fileParallelism: false,
          testTimeout: 4 * MINUTE,
          hookTimeout: 10 * MINUTE,
        },
      },
    ],
  },
});

import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    include: ["test/**/*.test.mjs"],
    globalSetup: "test/support/report-missing.mjs",
    // Only a bound on hangs: no test passes or fails by its speed.
    testTimeout: 180_000,
    hookTimeout: 300_000,
  },
});

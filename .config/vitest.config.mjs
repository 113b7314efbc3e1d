import { defineConfig } from "vitest/config";

/** The sweeps, and what installs or starts other programs. `npm run test:long` runs these. */
const LONG = ["test/interop/**/*.test.mjs", "test/long/**/*.test.mjs"];

export default defineConfig(({ mode }) => ({
  test: {
    include: mode === "long" ? LONG : ["test/**/*.test.mjs"],
    exclude: mode === "long" ? [] : LONG,
    globalSetup: "test/support/report-missing.mjs",
    // There is only one board behind a port.
    maxWorkers: process.env.ESPRUINO_PORT ? 1 : "100%",
    // Only a bound on hangs: no test passes or fails by its speed.
    testTimeout: mode === "long" || process.env.ESPRUINO_PORT ? 1_200_000 : 180_000,
    hookTimeout: 600_000,
  },
}));

import { setTimeout as sleep } from "node:timers/promises";
import { ESPRUINO, ESPRUINO_DOCS, ESPRUINO_SOURCE, NETWORK_OF_ITS_OWN, PORT, TOOLS } from "./tools.mjs";

/** Says what will be skipped. With REQUIRE_PEERS set, a missing peer fails the run. */
export default async ({ config }) => {
  if (PORT) {
    console.warn(
      `The tests will ERASE ALL OF STORAGE on the board at ${PORT}. Press Ctrl-C within 5 seconds to keep it.`,
    );
    await sleep(5000);
  }
  const missing = Object.keys(TOOLS).filter((name) => !TOOLS[name]);
  // Debian 12 has no package of tftpy, so .ci/install-peers cannot install it.
  const required = process.env.REQUIRE_PEERS ? missing.filter((name) => name !== "tftpy") : [];
  if (required.length) throw new Error(`missing peers: ${required.join(", ")}`);
  return () => {
    if (missing.length)
      console.warn(
        `SKIPPED the tests with ${missing.join(", ")}: not installed, or they need root. See docs/testing.md.`,
      );
    if (!ESPRUINO)
      console.warn(
        "SKIPPED the tests on the real interpreter: no espruino-linux on PATH, and no ESPRUINO_BIN. See docs/testing.md.",
      );
    const needs = { ESPRUINO_SOURCE, ESPRUINO_DOCS, "a working unshare": NETWORK_OF_ITS_OWN };
    const lacking = Object.keys(needs).filter((name) => !needs[name]);
    if (config.mode === "long" && lacking.length)
      console.warn(
        `SKIPPED tests of pack on Espruino's own programs: they need ${lacking.join(", ")}. See docs/testing.md.`,
      );
  };
};

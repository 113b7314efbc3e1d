import { ESPRUINO, TOOLS } from "./tools.mjs";

/** Says what will be skipped. With REQUIRE_PEERS set, a missing peer fails the run. */
export default () => {
  const missing = Object.keys(TOOLS).filter((name) => !TOOLS[name]);
  if (missing.length && process.env.REQUIRE_PEERS) throw new Error(`missing peers: ${missing.join(", ")}`);
  return () => {
    if (missing.length)
      console.warn(
        `SKIPPED the tests with ${missing.join(", ")}: not installed, or they need root. See docs/testing.md.`,
      );
    if (!ESPRUINO)
      console.warn(
        "SKIPPED the tests on the real interpreter: no espruino-linux on PATH, and no ESPRUINO_BIN. See docs/testing.md.",
      );
  };
};

// A served folder, and the commands that work on it.
import { expect, onTestFinished } from "vitest";
import { cli } from "./common.mjs";
import { START } from "./field.mjs";
import { KEY, packageOf } from "./packages.mjs";
import { createServed } from "./served.mjs";

export const LEDGER = "served/.rollout/app.pkg.d/ledger.json";
export const release = (version, note = "") => packageOf(`${START} // ${note}`, version);
export const refusal = (words) => ({ code: 6, stderr: expect.stringContaining(words) });

export const createSite = () => {
  const here = createServed();
  onTestFinished(here.remove);
  here.write("key", KEY);
  here.write("app.js", START);
  const run = (...args) => cli(args, { cwd: here.path });
  return {
    ...here,
    run,
    /** `what` is a package, or the version of the usual one. */
    rollout(what, ...flags) {
      const bytes = typeof what === "number" ? release(what) : what;
      const path = `out/${bytes.toString("hex", 8, 12)}/app.pkg`;
      here.write(path, bytes);
      return run("rollout", path, "served", "--reports", "reports", ...flags);
    },
    pack: (version, output, ...flags) =>
      run("pack", "app.js", "--version", version, "--key-file", "key", "-o", output, ...flags),
    /** The version at each place that has one. */
    versions: () =>
      Object.fromEntries(
        Object.keys(here.snapshot())
          .filter((name) => /^(\w+\/)?app\.pkg$/.test(name))
          .map((name) => [name.slice(0, -8) || "top", here.read(`served/${name}`).readUInt32LE(8)]),
      ),
  };
};

// Installs and builds whatever is missing or stale, so that one command is enough on a fresh clone.
import { spawnSync } from "node:child_process";
import { readdirSync, statSync } from "node:fs";
import { join } from "node:path";

const changedAt = (path) => {
  const stats = statSync(path, { throwIfNoEntry: false });
  if (!stats?.isDirectory()) return stats?.mtimeMs ?? 0;
  return Math.max(stats.mtimeMs, ...readdirSync(path).map((name) => changedAt(join(path, name))));
};

const run = (command) => {
  if (spawnSync(command, { stdio: "inherit", shell: true }).status !== 0) process.exit(1);
};

const INPUTS = ["src", "hal", "boards", ".config", "rollup.config.mjs", "tsconfig.json", "package.json"];
/** The last file that a build writes. */
const LAST_OUTPUT = "dist/espruino/TFTPUpdate.js";

// In an installed package, dist/ is all there is.
if (changedAt("src")) {
  if (changedAt("node_modules/.package-lock.json") < changedAt("package-lock.json"))
    run("npm ci --include=dev --ignore-scripts");
  if (changedAt(LAST_OUTPUT) < Math.max(...INPUTS.map(changedAt))) run("npm run --silent build");
}

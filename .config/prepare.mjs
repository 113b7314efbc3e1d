// Installs and builds whatever is missing or stale, so that one command is enough on a fresh clone.
import { spawnSync } from "node:child_process";
import { existsSync, readdirSync, statSync } from "node:fs";
import { join } from "node:path";

const changedAt = (path) => {
  const stats = statSync(path, { throwIfNoEntry: false });
  if (!stats?.isDirectory()) return stats?.mtimeMs ?? 0;
  return Math.max(stats.mtimeMs, ...readdirSync(path).map((name) => changedAt(join(path, name))));
};

/** Standard output stays free for `npm pack`, whose last line scripts read. */
const run = (command) => {
  if (spawnSync(command, { stdio: ["inherit", 2, 2], shell: true }).status !== 0) process.exit(1);
};

const INPUTS = ["src", "hal", "boards", ".config", "rollup.config.mjs", "tsconfig.json", "package.json"];
/** The last file that a build writes. */
const LAST_OUTPUT = "dist/espruino/TFTPUpdate.js";

// As npm's own `prepare`, this may be in the middle of an install, and must not start another.
const isInstalled =
  process.env.npm_lifecycle_event === "prepare"
    ? existsSync("node_modules/typescript")
    : changedAt("node_modules/.package-lock.json") >= changedAt("package-lock.json");

// In an installed package, dist/ is all there is.
if (changedAt("src")) {
  if (!isInstalled) run("npm ci --include=dev --ignore-scripts --no-dry-run");
  if (changedAt(LAST_OUTPUT) < Math.max(...INPUTS.map(changedAt))) run("npm run --silent build");
}

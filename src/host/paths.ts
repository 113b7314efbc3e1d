import { existsSync, readdirSync, readFileSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { fileURLToPath } from "node:url";

/** A path in this package, whether the code runs from `dist/` or from its source. */
export const packagePath = (...parts: string[]): string => {
  let root = dirname(fileURLToPath(import.meta.url));
  while (!existsSync(join(root, "package.json")) && root !== dirname(root)) root = dirname(root);
  return join(root, ...parts);
};

/** The built board modules, by the names under which they are stored. */
export const readBoardModules = (): Record<string, Buffer> => {
  const directory = packagePath("dist", "espruino");
  return Object.fromEntries(
    readdirSync(directory).map((file) => [basename(file, ".js"), readFileSync(join(directory, file))]),
  );
};

import { existsSync, readdirSync, readFileSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { fileURLToPath } from "node:url";

/** A path in this package, whether the code runs from `dist/` or from its source. */
export const packagePath = (...parts: string[]): string => {
  let root = dirname(fileURLToPath(import.meta.url));
  while (!existsSync(join(root, "package.json")) && root !== dirname(root)) root = dirname(root);
  return join(root, ...parts);
};

const modulesFolder = (): string => packagePath("dist", "espruino");

/** The names under which the built board modules are stored. */
export const boardModuleNames = (): string[] =>
  readdirSync(modulesFolder())
    .map((file) => basename(file, ".js"))
    .sort();

export const readBoardModules = (): Record<string, Buffer> =>
  Object.fromEntries(boardModuleNames().map((name) => [name, readFileSync(join(modulesFolder(), name + ".js"))]));

/** The same, tokenised. */
export const readCarriedModules = (): Record<string, Buffer> =>
  Object.fromEntries(boardModuleNames().map((name) => [name, readFileSync(packagePath("dist", "carried", name))]));

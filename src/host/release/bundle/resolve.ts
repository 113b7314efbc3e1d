// Finds the file that a name in `require` or `import` stands for.
import fs from "node:fs";
import { dirname, join, resolve, sep } from "node:path";
import type { ResolveFunctionAsync } from "enhanced-resolve";
import { LIMITS, readText } from "../../input.js";
import type { Requirement } from "../requires.js";

export const SCRIPTS = [".js", ".mjs", ".cjs"];
export const TYPESCRIPT = [".ts", ".mts", ".cts"];
const ENDINGS = [...TYPESCRIPT, ...SCRIPTS, ".json"];

/** With neither, there is no such file. */
export interface Resolution {
  path?: string;
  /** Why a package or a config file that should have led to one did not. */
  obstacle?: string;
}

export interface Resolver {
  /** A path, or a name in `modules/`. */
  findLocal(name: string, importer: string): string | undefined;
  /** In `node_modules`, and before that by tsconfig.json, unless a package is the one that asks. */
  findPackage(name: string, importer: string, by: Requirement["by"], isForPackage: boolean): Promise<Resolution>;
}

export const isRelative = (name: string): boolean => /^\.{0,2}\//.test(name);

export const isInPackage = (path: string): boolean => path.split(sep).includes("node_modules");

const isFile = (path: string): boolean => fs.existsSync(path) && fs.statSync(path).isFile();

/** `path` as it is or with an ending, or its index. TypeScript names a .ts file by .js. */
const fileAt = (path: string): string | undefined => {
  const withEndings = (stem: string): string[] => ENDINGS.map((ending) => stem + ending);
  return [path, path.replace(/js$/, "ts"), ...withEndings(path), ...withEndings(join(path, "index"))].find(isFile);
};

/** A folder, and each above it as far as the project's package.json. */
const foldersFrom = (folder: string): string[] => {
  const isTop = fs.existsSync(join(folder, "package.json")) || dirname(folder) === folder;
  return [folder, ...(isTop ? [] : foldersFrom(dirname(folder)))];
};

/** Whether the file's package.json has `"sideEffects": false`. */
export const isInPurePackage = (path: string): boolean => {
  const manifest = join(foldersFrom(dirname(path)).at(-1)!, "package.json");
  return isFile(manifest) && /"sideEffects"\s*:\s*false/.test(readText(manifest, LIMITS.config));
};

/** A board is neither Node nor a browser, so a package's builds for those are passed over. */
const packageFinder = async (kind: "import" | "require", tsconfig?: string): Promise<ResolveFunctionAsync> => {
  const { default: library } = await import("enhanced-resolve");
  return library.create({
    // The library's own remembers files for some seconds, and `--watch` has to see each change.
    fileSystem: fs,
    conditionNames: ["espruino", kind],
    mainFields: kind === "import" ? ["module", "main"] : ["main", "module"],
    extensions: [...SCRIPTS, ...TYPESCRIPT, ".json"],
    extensionAlias: Object.fromEntries(SCRIPTS.map((ending, index) => [ending, [ending, TYPESCRIPT[index]]])),
    tsconfig: tsconfig ?? false,
  });
};

export const createResolver = (entry: string, onRead?: (path: string) => void): Resolver => {
  const folders = foldersFrom(dirname(entry));
  const tsconfig = folders.map((folder) => join(folder, "tsconfig.json")).find(isFile);
  const finders = new Map<string, Promise<ResolveFunctionAsync>>();

  return {
    findLocal(name, importer) {
      if (isRelative(name)) return fileAt(resolve(dirname(importer), name));
      const inModules = (file: string): (string | undefined)[] =>
        folders.map((folder) => fileAt(join(folder, "modules", file)));
      return inModules(name).find(Boolean) ?? inModules(`${name.replace(/\.js$/, "")}.min.js`).find(Boolean);
    },

    async findPackage(name, importer, by, isForPackage) {
      const kind = by === "require" ? "require" : "import";
      const config = isForPackage ? undefined : tsconfig;
      if (config) onRead?.(config);
      const key = [kind, config].join();
      if (!finders.has(key)) finders.set(key, packageFinder(kind, config));
      const find = await finders.get(key)!;
      return new Promise((done) =>
        find(dirname(importer), name, (error, path) => {
          if (path || !error || error.message.startsWith("Can't resolve")) return done({ path: path || undefined });
          // The library names a package.json that it cannot read, but not a tsconfig.json.
          const isOfConfig = config && error instanceof SyntaxError && !error.message.includes("package.json");
          done({
            obstacle: (isOfConfig ? "tsconfig.json, or a file that it extends: " : "") + error.message.split("\n")[0],
          });
        }),
      );
    },
  };
};

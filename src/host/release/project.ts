// The files of a project, as the bundler finds and reads them.
import { existsSync, statSync } from "node:fs";
import { dirname, extname, join, resolve } from "node:path";
import { transform, type TransformFailure } from "esbuild";
import { decodeSource, InputError, LIMITS, readBytes } from "../input.js";
import { parseJson } from "../json.js";
import type { Located } from "./findings.js";

const SCRIPTS = [".js", ".mjs", ".cjs"];
const TYPESCRIPT = [".ts", ".mts", ".cts"];

/** What esbuild must write in another way, since Espruino lacks it. */
export const DIALECT = {
  target: "es2020",
  charset: "utf8",
  supported: { "optional-chain": false, "exponent-operator": false, "unicode-escapes": false },
} as const;

export interface Source {
  /** JavaScript, whatever the file was. */
  code: string;
  /** Set where `code` does not have the file's own lines. */
  map?: string;
}

/** False too for what cannot be a path, such as the names of the bundler's own modules. */
const isFile = (path: string): boolean => existsSync(path) && statSync(path).isFile();

/** `path` as it is or with an ending, or its index. TypeScript names a .ts file by .js. */
const fileAt = (path: string): string | undefined => {
  const endings = [...TYPESCRIPT, ...SCRIPTS, ".json"];
  const withEndings = (stem: string): string[] => endings.map((ending) => stem + ending);
  return [path, path.replace(/js$/, "ts"), ...withEndings(path), ...withEndings(join(path, "index"))].find(isFile);
};

/** `modules/` beside the entry file, and in each folder above it as far as the project's package.json. */
const moduleFolders = (folder: string): string[] => {
  const isTop = existsSync(join(folder, "package.json")) || dirname(folder) === folder;
  return [join(folder, "modules"), ...(isTop ? [] : moduleFolders(dirname(folder)))];
};

export const findFile = (name: string, importer: string, entry: string): string | undefined => {
  if (/^\.{0,2}\//.test(name)) return fileAt(resolve(dirname(importer), name));
  return moduleFolders(dirname(entry))
    .map((folder) => fileAt(join(folder, name)))
    .find(Boolean);
};

/** Any file that is no script and no JSON is text. Mistakes in TypeScript go to `findings`. */
export const readSource = async (path: string, name: string, findings: Located[]): Promise<Source> => {
  const text = decodeSource(readBytes(name, LIMITS.application), name);
  const ending = extname(path).toLowerCase();
  if (SCRIPTS.includes(ending) || !ending) return { code: text };
  if (!TYPESCRIPT.includes(ending)) {
    return {
      code: `export default ${ending === ".json" ? JSON.stringify(parseJson(text, name)) : JSON.stringify(text)};`,
    };
  }
  const tsconfigRaw = { compilerOptions: { useDefineForClassFields: false } };
  return transform(text, { ...DIALECT, loader: "ts", sourcemap: true, sourcefile: path, tsconfigRaw }).catch(
    (error: TransformFailure) => {
      if (!error.errors?.length) throw new InputError(`${name}: the TypeScript is too deeply nested to read`);
      for (const { text: message, location } of error.errors) {
        findings.push({
          file: name,
          line: location?.line ?? 1,
          column: (location?.column ?? 0) + 1,
          message,
          fatal: true,
        });
      }
      return { code: "" };
    },
  );
};

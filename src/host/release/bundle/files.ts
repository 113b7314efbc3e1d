// Finds the files of a project, and reads each as JavaScript.
import { existsSync, statSync } from "node:fs";
import { dirname, extname, join, resolve } from "node:path";
import { parseJson } from "../../json.js";
import type { Located } from "../findings.js";
import { addedTo, type Script } from "../script.js";

const SCRIPTS = [".js", ".mjs", ".cjs"];
const TYPESCRIPT = [".ts", ".mts", ".cts"];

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

/** Any module that is no script and no JSON is text. Mistakes in TypeScript go to `findings`. */
export const asJavaScript = async (
  text: Script,
  name: string,
  isEntry: boolean,
  findings: Located[],
): Promise<Script> => {
  const ending = extname(name).toLowerCase();
  // The compiler is slow to load, so only those who need it wait.
  if (TYPESCRIPT.includes(ending)) return (await import("./typescript.js")).translateTypeScript(text, name, findings);
  if (isEntry || SCRIPTS.includes(ending) || !ending) return text;
  const value = ending === ".json" ? parseJson(text.code, name) : text.code;
  return addedTo(text, `export default ${JSON.stringify(value)};`);
};

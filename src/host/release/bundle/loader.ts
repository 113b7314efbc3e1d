// The code by which `require` finds a bundle's modules on a board. `table` is the global that holds them by their ids.
import type { ProjectFile } from "./file.js";

export const requireCall = (id: string): string => `require(${JSON.stringify(id)})`;

/** An expression for the id that `name` means in the file. Unset if each name that it requires is an id. */
const idForName = ({ requirements, targets }: ProjectFile): string | undefined => {
  const ids = requirements.flatMap(({ name = "", by }) => {
    const id = targets.get(name)?.id ?? name;
    return by === "require" && id !== name ? [[name, id]] : [];
  });
  return ids.length ? `${JSON.stringify(Object.fromEntries(ids))}[name] || name` : undefined;
};

/** For a module in which a name such as "./util" means another file than elsewhere. */
export const ownRequireFor = (file: ProjectFile): string => {
  const id = idForName(file);
  return id ? `var require = function (name) { return global.require(${id}); };` : "";
};

/** Espruino caches a module only when it has run. One in a circle leaves its `module` in the table before that. */
export const registration = (file: ProjectFile, table: string): string =>
  `${table}[${JSON.stringify(file.id)}] = module;`;

/** Whether the file may have a `Modules` of its own, which as a global would take the place of Espruino's. */
const mayReplaceModules = ({ script }: ProjectFile): boolean => /\bModules\b(?!\.)/.test(script.code);

/** `files` are all of the project's, from the entry file on. */
export const loaderFor = (files: ProjectFile[], required: Set<ProjectFile>, table: string): string => {
  const id = idForName(files[0]);
  const [modules, parameters, values] = files.some(mayReplaceModules)
    ? ["modules", "(original, modules)", "require, global.Modules"]
    : ["Modules", "original", "require"];
  return [
    `global.require = (${parameters} => name => {`,
    id && `name = ${id};`,
    `if (${table}.hasOwnProperty(name) && !${modules}.getCached().includes(name))`,
    [...required].some(({ isInCircle }) => isInCircle) &&
      `if (typeof ${table}[name] == "object") return ${table}[name].exports; else`,
    `${modules}.addCached(name, ${table}[name]);`,
    `return original(name); })(${values});\n`,
  ]
    .filter(Boolean)
    .join("\n");
};

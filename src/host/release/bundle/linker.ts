// The globals by which files get at what they import. An export has one only if something imports it, and then costs a
// board a single variable block. An object for each module would cost several.
import { type Export, exportedNamesOf, type Origin, originOfExport, WHOLE } from "./exports.js";
import type { ProjectFile } from "./project.js";

/** An ES module's export, an ES module as a whole, or the id of a plain module. */
type Linked = Export | ProjectFile | string;

export interface Linker {
  /** An expression for its value at the moment. */
  valueOf(origin: Origin): string;
  /** Unset if `valueOf` has never needed it. */
  globalFor(linked: Linked): string | undefined;
  /** Declares the globals, once all of them have been asked for. */
  declarations(): string;
}

export const member = (name: string): string =>
  /^[a-z_$][\w$]*$/i.test(name) ? `.${name}` : `[${JSON.stringify(name)}]`;

export const requireCall = (id: string): string => `require(${JSON.stringify(id)})`;

/** `prefix` starts no name in the project. */
export const createLinker = (prefix: string): Linker => {
  const globals = new Map<Linked, string>();
  const declarations: string[] = [];

  /** With `isGetter`, the global is defined where its variable is. */
  const add = (linked: Linked, value = "", isGetter = false): string => {
    if (globals.has(linked)) return globals.get(linked)!;
    const name = prefix + globals.size.toString(36);
    globals.set(linked, name);
    if (!isGetter) declarations.push(name + value);
    return name;
  };

  const valueOf = (origin: Origin): string => {
    if ("own" in origin) return add(origin.own, "", origin.own.changes);
    if ("member" in origin) return add(origin.id) + (origin.member === WHOLE ? "" : member(origin.member));
    const file = origin.namespace;
    if (globals.has(file)) return globals.get(file)!;
    const name = add(file, " = {}");
    for (const each of exportedNamesOf(file).flatMap((exported) => originOfExport(file, exported) ?? [])) valueOf(each);
    return name;
  };

  return {
    valueOf,
    globalFor: (linked) => globals.get(linked),
    declarations: () => (declarations.length ? `var ${declarations.join(", ")};\n` : ""),
  };
};

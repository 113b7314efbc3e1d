// The globals by which files get at what they import. An export has one only if another file uses it, and then costs a
// board a single variable block. An object for each module would cost several.
import type { Binding, Use } from "../../dialect/scopes.js";
import { obtain } from "../../maps.js";
import { type Edit, indexAt, insert } from "../../script.js";
import type { Analysis } from "../file.js";

/** A variable, a file for the expression of its `export default`, or the id of a plain module. */
type Shared = object | string;

export interface Globals {
  /** Makes one if there is none yet. */
  nameFor(shared: Shared): string;
  /** Unset if `nameFor` has never been asked. */
  find(shared: Shared): string | undefined;
  /**
   * What a variable's own file has to do to keep its global up to date, if it has one. `name` is the variable's there,
   * and `start` is where the file's text starts. Call it when `nameFor` has been asked for all.
   */
  publish(variable: Binding, syntax: Analysis, name: string, start: number, isSetElsewhere?: boolean): Edit[];
  /** Call it last. */
  declarations(): string;
}

export const member = (name: string): string =>
  /^[a-z_$][\w$]*$/i.test(name) ? `.${name}` : `[${JSON.stringify(name)}]`;

export const defineGetter = (owner: string, name: string, value: string, hasSetter = false): string => {
  const setter = hasSetter ? `, set: function (${name}) { ${value} = ${name}; }` : "";
  return `Object.defineProperty(${owner}, ${JSON.stringify(name)}, { enumerable: true, get: function () { return ${value}; }${setter} });`;
};

/** Where a program sets each variable, and where each of its top-level statements starts. */
interface Layout {
  writes: Map<Binding | undefined, Use[]>;
  starts: number[];
}

const layoutOf = ({ program, names }: Analysis): Layout => {
  const writes: Layout["writes"] = new Map();
  for (const use of names.uses) if (use.isWrite) obtain(writes, use.binding, () => []).push(use);
  return { writes, starts: program.body.map(({ start }) => start) };
};

/** `prefix` starts no name in the project. */
export const createGlobals = (prefix: string): Globals => {
  const names = new Map<Shared, string>();
  /** These are defined where their variables are. */
  const getters = new Set<string>();
  const layouts = new Map<Analysis, Layout>();

  return {
    nameFor: (shared) => obtain(names, shared, () => prefix + names.size.toString(36)),
    find: (shared) => names.get(shared),

    publish(variable, syntax, name, start, isSetElsewhere) {
      const global = names.get(variable);
      if (!global) return [];
      const layout = obtain(layouts, syntax, () => layoutOf(syntax));
      const writes = layout.writes.get(variable) ?? [];
      // A function may set it at any time.
      if (writes.some(({ owner }) => owner !== variable.owner)) {
        getters.add(global);
        return [insert(start, defineGetter("global", global, name, isSetElsewhere))];
      }
      const places = [...variable.declarations, ...writes.map(({ identifier }) => identifier)];
      const statements = new Set(places.map((place) => syntax.program.body[indexAt(layout.starts, place.start)]));
      return [...statements].map(({ type, end }) => {
        // In a branch that was not taken, a `var` has not been declared.
        const value = type.endsWith("Declaration") ? name : `typeof ${name} == "undefined" ? undefined : ${name}`;
        return insert(end, `;${global} = ${value};`);
      });
    },

    declarations() {
      const declared = [...names.values()].filter((name) => !getters.has(name));
      return declared.length ? `var ${declared.join(", ")};\n` : "";
    },
  };
};

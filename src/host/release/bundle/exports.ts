// What an ES module imports and exports, and where each import comes from.
import type { AnyNode, Program } from "acorn";
import { isBuiltIn } from "../dialect/built-ins.js";
import type { Finding } from "../dialect/finding.js";
import type { Binding } from "../dialect/scopes.js";
import { keyOf, textOf } from "../dialect/values.js";
import type { ProjectFile } from "./project.js";

/** A module that exports by `exports`, or one that is on the board and so has no file. */
export interface PlainModule {
  id: string;
  /** The member that is meant, or WHOLE. */
  member: string;
}

/** What an import stands for in the end: an ES module's own export, all of an ES module, or a part of another kind. */
export type Origin = { own: Export } | { namespace: ProjectFile } | PlainModule;

/** In place of an export's name: the module as a whole. */
export const WHOLE = "*";

export interface Import {
  /** The module's name, as the file has it. */
  source: string;
  name: string;
  at: number;
}

/** A variable of the file, something that it passes on, or neither for `export default` of an expression. */
export interface Export {
  variable?: Binding;
  /** Whether a function sets the variable, and so may at any time. */
  changes?: boolean;
  /** The ends of the top-level statements that declare it or set it. */
  setBy?: number[];
  passedOn?: Import;
}

export const statementsOf = ({ syntax }: ProjectFile): Program["body"] => syntax?.program.body ?? [];

/** Each file is looked at once, so that its imports and exports can be told apart by identity. */
const oncePerFile = <T>(find: (file: ProjectFile) => T): ((file: ProjectFile) => T) => {
  const found = new WeakMap<ProjectFile, T>();
  return (file) => found.get(file) ?? found.set(file, find(file)).get(file)!;
};

/** By the names that they have in the file. */
export const importsOf = oncePerFile((file): Map<string, Import> => {
  const imports = new Map<string, Import>();
  for (const node of statementsOf(file)) {
    if (node.type !== "ImportDeclaration") continue;
    for (const specifier of node.specifiers) {
      const unnamed = specifier.type === "ImportDefaultSpecifier" ? "default" : WHOLE;
      const name = specifier.type === "ImportSpecifier" ? keyOf(specifier.imported)! : unnamed;
      imports.set(specifier.local.name, { source: textOf(node.source)!, name, at: specifier.start });
    }
  }
  return imports;
});

/** The name that a function or a class is declared by. */
export const declaredNameOf = (node: AnyNode): string | undefined =>
  node.type === "FunctionDeclaration" || node.type === "ClassDeclaration" ? node.id?.name : undefined;

/** Without what `export *` adds. */
export const ownExportsOf = oncePerFile((file): Map<string, Export> => {
  const exports = new Map<string, Export>();
  const imports = importsOf(file);
  const variables = file.syntax?.names.topLevel ?? new Map<string, Binding>();
  const exportOf = (name: string): Export => {
    if (imports.has(name)) return { passedOn: imports.get(name) };
    const variable = variables.get(name);
    if (!variable) return {};
    const writes = file.syntax!.names.uses.filter(({ binding, isWrite }) => isWrite && binding === variable);
    const places = [...variable.declarations, ...writes.map(({ identifier }) => identifier)];
    const setBy = places.map((place) => statementsOf(file).find(({ end }) => end >= place.end)!.end);
    return { variable, changes: writes.some(({ owner }) => owner !== variable.owner), setBy: [...new Set(setBy)] };
  };

  for (const node of statementsOf(file)) {
    if (node.type === "ExportDefaultDeclaration") {
      const name = declaredNameOf(node.declaration);
      exports.set("default", name ? exportOf(name) : {});
    } else if (node.type === "ExportAllDeclaration" && node.exported) {
      exports.set(keyOf(node.exported)!, { passedOn: { source: textOf(node.source)!, name: WHOLE, at: node.start } });
    } else if (node.type === "ExportNamedDeclaration") {
      const source = textOf(node.source);
      for (const { local, exported, start } of node.specifiers) {
        const name = keyOf(local)!;
        exports.set(keyOf(exported)!, source ? { passedOn: { source, name, at: start } } : exportOf(name));
      }
      const { declaration } = node;
      const declarators = declaration?.type === "VariableDeclaration" ? declaration.declarations : [];
      const names = declarators.map(({ id }) => keyOf(id)).concat(declaration ? declaredNameOf(declaration) : []);
      for (const name of names) if (name) exports.set(name, exportOf(name));
    }
  }
  return exports;
});

/** Each `export * from`. */
export const starsOf = oncePerFile((file): Import[] =>
  statementsOf(file).flatMap((node) =>
    node.type === "ExportAllDeclaration" && !node.exported
      ? [{ source: textOf(node.source)!, name: WHOLE, at: node.start }]
      : [],
  ),
);

export const hasEsExports = (file: ProjectFile): boolean =>
  statementsOf(file).some(({ type }) => type.startsWith("Export"));

/** A file that cannot export in either way counts as an ES module. */
export const isEsModule = (file?: ProjectFile): boolean =>
  !!file?.syntax && (hasEsExports(file) || !/\b(exports|module|this)\b/.test(file.script.code));

/** A plain module is its own default export, unless it has the mark of a tool that has translated an ES module. */
export const isOwnDefault = (file?: ProjectFile): boolean =>
  !isEsModule(file) && !(file?.script.code.includes("__esModule") && /\bdefault\b/.test(file.script.code));

/** The names that an ES module exports, as far as its text and that of other ES modules show them. */
export const exportedNamesOf = (file: ProjectFile): string[] => {
  const files = new Set([file]);
  for (const each of files) {
    for (const target of starsOf(each).flatMap(({ source }) => each.targets.get(source) ?? [])) files.add(target);
  }
  const names = [...files].flatMap((each) =>
    [...ownExportsOf(each).keys()].filter((name) => each === file || name !== "default"),
  );
  return [...new Set(names)];
};

/** Unset if the ES module `file` has no such export. */
export const originOfExport = (file: ProjectFile, name: string, visited = new Set<Import>()): Origin | undefined => {
  const own = ownExportsOf(file).get(name);
  if (own) return own.passedOn ? originOfImport(file, own.passedOn, visited) : { own };
  if (name === "default") return undefined;
  const origins = starsOf(file).flatMap((star) => {
    if (visited.has(star)) return [];
    return originOfImport(file, { ...star, name }, new Set([...visited, star])) ?? [];
  });
  // A plain module may have any member, so it is the last resort.
  return origins.find((origin) => !("member" in origin)) ?? origins[0];
};

/** `file` is the one that imports. Unset if there is no such export. */
export const originOfImport = (
  file: ProjectFile,
  imported: Import,
  visited = new Set<Import>(),
): Origin | undefined => {
  const { source, name } = imported;
  const target = file.targets.get(source);
  if (!target || !isEsModule(target)) {
    return { id: target?.id ?? source, member: name === "default" && isOwnDefault(target) ? WHOLE : name };
  }
  if (name === WHOLE) return { namespace: target };
  return visited.has(imported) ? undefined : originOfExport(target, name, new Set([...visited, imported]));
};

const mistake = (at: number, message: string): Finding => ({ at, message, fatal: true });

/** What names an export that is not there, or cannot be had on Espruino. */
export const findBrokenLinks = (file: ProjectFile): Finding[] => {
  const passedOn = [...ownExportsOf(file).values()].flatMap((found) => found.passedOn ?? []);
  const listed = statementsOf(file).flatMap((node) =>
    node.type === "ExportNamedDeclaration" && !node.source ? node.specifiers : [],
  );
  return [
    ...[...new Set([...importsOf(file).values(), ...passedOn])]
      .filter((imported) => !originOfImport(file, imported))
      .map(({ source, name, at }) =>
        mistake(at, `${JSON.stringify(name)} is not exported by ${JSON.stringify(source)}`),
      ),
    ...listed
      .filter(({ local }) => !file.syntax!.names.topLevel.has(keyOf(local)!))
      .map(({ start, local }) => mistake(start, `${keyOf(local)} is exported, and not declared`)),
    ...starsOf(file)
      .filter(({ source }) => isBuiltIn(source))
      .map(({ at }) => mistake(at, "a built-in module lists no keys: name each export")),
  ];
};

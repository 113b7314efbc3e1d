// What Rollup is shown of each file.
//
// It is shown a module whole, so that it can drop what nothing uses. Some files have to stay just as they are, and of
// those it is shown an outline: what they import and export, and a list of their uses of imports. What it makes of that
// list says what to put in place of each use.
import type { AnyNode, ImportExpression } from "acorn";
import { ancestor, simple } from "acorn-walk";
import type { Binding } from "../../dialect/scopes.js";
import { memberOf, pathOf, textOf } from "../../dialect/values.js";
import { obtain } from "../../maps.js";
import { addedTo, joinScripts, type Script } from "../../script.js";
import { hasEsExports, isEsModule, type ProjectFile, statementsOf } from "../file.js";
import { forEachName } from "../rename.js";
import { importsOf, ownExportsOf } from "./declarations.js";

/** A place where a file uses an import: its name, a member of a namespace, or `import()`. */
export interface ImportUse {
  node: AnyNode;
  /** From the program down to the imported name. Empty for `import()`. */
  ancestors: AnyNode[];
  /** Its place in the outline's list. */
  query: number;
}

export interface Outline {
  uses: ImportUse[];
  /** If the file calls `eval`, which may name any import: the place of each in the list. */
  forEval: Map<string, number>;
  /** The outline's stand-ins for what the file exports: one of its variables, or the expression of `export default`. */
  stubs: Map<string, Binding | "default">;
}

export interface Input {
  file: ProjectFile;
  script: Script;
  /** Unset if the file is shown whole. */
  outline?: Outline;
}

/** Calls of these frame each text, so that its part of Rollup's output can be found. The second has the list. */
export const startMark = (prefix: string): string => `${prefix}Start`;
export const endMark = (prefix: string): string => `${prefix}End`;

export const framed = (script: Script, index: number, prefix: string, queries: string[] = []): Script =>
  joinScripts([
    addedTo(script, `${startMark(prefix)}(${index});\n`),
    script,
    addedTo(script, `\n;${endMark(prefix)}(${queries.join(", ")});\n`),
  ]);

const importsLater = ({ requirements }: ProjectFile): boolean => requirements.some(({ by }) => by === "import()");

/** On Espruino a function or a class that is declared in a block can be used after it. */
const reachesIntoBlock = ({ syntax }: ProjectFile): boolean => {
  const declared = new Set(
    syntax!.names.bindings.flatMap(({ name, kind, declarations }) => (!kind && declarations.length ? name : [])),
  );
  return syntax!.names.uses.some(({ binding, identifier }) => !binding && declared.has(identifier.name));
};

const callsEval = ({ syntax }: ProjectFile): boolean =>
  syntax!.names.uses.some(({ identifier }) => identifier.name === "eval");

/** Calls `visit` for each `namespace.name` in a file, where `namespace` is an `import * as`. */
const forEachMember = (file: ProjectFile, visit: (name: string, node: AnyNode, parent: AnyNode) => void): void => {
  const namespaces = [...importsOf(file)].flatMap(([local, { name }]) => (name ? [] : local));
  if (!namespaces.length) return;
  ancestor(file.syntax!.program, {
    MemberExpression(node, _state, ancestors) {
      if (namespaces.includes(pathOf(node.object))) visit(memberOf(node) ?? "", node, ancestors.at(-2)!);
    },
  });
};

const isChangedBy = (node: AnyNode, parent: AnyNode): boolean =>
  (parent.type === "AssignmentExpression" && parent.left === node) ||
  parent.type === "UpdateExpression" ||
  (parent.type === "UnaryExpression" && parent.operator === "delete");

/**
 * Rollup puts the export itself in place of a namespace's member. These are the names for which that would be wrong: a
 * function that uses `this`, and a member that some file sets.
 */
export const findRealMembers = (files: ProjectFile[]): Set<string> => {
  const names = new Set<string>();
  for (const file of files) {
    forEachMember(file, (name, node, parent) => isChangedBy(node, parent) && names.add(name));
    for (const [exported, local = ""] of ownExportsOf(file)) {
      const body = file.syntax!.names.topLevel.get(local)?.body;
      if (body && /\bthis\b/.test(file.script.code.slice(body.start, body.end))) names.add(exported);
    }
  }
  return names;
};

/** Rollup reads a text by the standard, and takes it that no code but what it sees names its variables. */
export const canBeShownWhole = (file: ProjectFile, realMembers: Set<string>): boolean => {
  let hasRealMember = false;
  if (realMembers.size) forEachMember(file, (name) => (hasRealMember ||= realMembers.has(name)));
  const isOdd =
    file.syntax!.findings.length > 0 || [callsEval, importsLater, reachesIntoBlock].some((test) => test(file));
  return hasEsExports(file) && !file.data && !isOdd && !hasRealMember;
};

export const outlineOf = (file: ProjectFile, index: number, prefix: string, realMembers: Set<string>): Input => {
  const { program, names } = file.syntax!;
  const imports = importsOf(file);
  const outline: Outline = { uses: [], forEval: new Map(), stubs: new Map() };
  const lines = statementsOf(file).flatMap((node) =>
    "source" in node && node.source ? `${file.script.code.slice(node.start, node.end)};` : [],
  );
  const queries = new Map<string, number>();
  const ask = (query: string): number => obtain(queries, query, () => queries.size);

  if (imports.size) {
    forEachName(program, (node, ancestors) => {
      const imported = names.bindingOf(node) === names.topLevel.get(node.name) && imports.get(node.name);
      if (!imported) return;
      const parent = ancestors.at(-2)!;
      const member = !imported.name && "object" in parent && parent.object === node ? memberOf(parent) : undefined;
      const isOfExport = isEsModule(file.targets.get(imported.source)) || member === "default";
      const isMember = member !== undefined && isOfExport && !realMembers.has(member);
      const query = ask(isMember ? `${node.name}[${JSON.stringify(member)}]` : node.name);
      outline.uses.push({ node: isMember ? parent : node, ancestors: [...ancestors], query });
    });
    if (callsEval(file)) for (const name of imports.keys()) outline.forEval.set(name, ask(name));
  }

  const addDynamicImport = (node: ImportExpression): void => {
    if (textOf(node.source) === undefined) return;
    const name = `${prefix}Dynamic${outline.uses.length}`;
    lines.push(`import * as ${name} from ${JSON.stringify(textOf(node.source))};`);
    outline.uses.push({ node, ancestors: [], query: ask(name) });
  };
  if (importsLater(file)) simple(program, { ImportExpression: addDynamicImport });

  for (const [exported, local] of ownExportsOf(file)) {
    const meant = local === undefined ? "default" : names.topLevel.get(local);
    // One that has not been declared is missing, as if it were not exported.
    if (!meant) continue;
    const name = imports.has(local!) ? local : `${prefix}Stub${index}_${outline.stubs.size}`;
    lines.push(`export { ${name} as ${JSON.stringify(exported)} };`);
    if (name === local) continue;
    outline.stubs.set(name!, meant);
    // Rollup has to see that it cannot know the value, and whether that changes.
    lines.push(`var ${name} = ${prefix}();`, meant !== "default" && meant.changes ? `${name} = ${prefix}();` : "");
  }
  return { file, outline, script: framed(addedTo(file.script, lines.join("\n")), index, prefix, [...queries.keys()]) };
};

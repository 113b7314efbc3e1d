// Takes `import` and `export` out of a file of which Rollup was shown an outline. The rest of its text is copied.
import type { AnyNode } from "acorn";
import { textOf } from "../../dialect/values.js";
import { type Edit, insert, replace } from "../../script.js";
import { type ProjectFile, statementsOf } from "../file.js";
import { requireCall } from "../loader.js";
import { rename } from "../rename.js";
import { declaredNameOf } from "./declarations.js";
import type { Globals } from "./globals.js";
import type { Outline } from "./inputs.js";
import type { Scopes } from "./scopes.js";

/** An import is read at each use, so that it is seen to change. Only a plain module as a whole keeps its name. */
export const editsForImports = (file: ProjectFile, outline: Outline, answers: AnyNode[], scopes: Scopes): Edit[] => {
  const valueOf = (query: number): string => {
    const id = scopes.plainModuleOf(answers[query]);
    return id === undefined ? scopes.valueOf(answers[query]) : requireCall(id);
  };
  /** The imports that become variables of the file. */
  const declared = new Map(outline.forEval);

  const edits = outline.uses.flatMap(({ node, ancestors, query }): Edit[] => {
    if (node.type === "ImportExpression") {
      const source = textOf(node.source)!;
      const load = requireCall(file.targets.get(source)?.id ?? source);
      return [replace(node, `Promise.resolve().then(function () { ${load}; return ${valueOf(query)}; })`)];
    }
    if (node.type !== "Identifier") return [replace(node, scopes.valueOf(answers[query]))];
    if (scopes.plainModuleOf(answers[query]) === undefined) return [rename(node, ancestors, valueOf(query))];
    declared.set(node.name, query);
    return [];
  });
  return [...[...declared].map(([name, query]) => insert(0, `var ${name} = ${valueOf(query)};`)), ...edits];
};

/** Leaves each declaration, and the expression of `export default`, which is assigned to `defaultName`. */
const removeKeywords = (file: ProjectFile, defaultName?: string): Edit[] =>
  statementsOf(file).flatMap((node): Edit[] => {
    if (node.type === "ExportDefaultDeclaration") {
      const keywords = { start: node.start, end: file.syntax!.tokens.find(({ start }) => start > node.start)!.end };
      if (declaredNameOf(node.declaration)) return [replace(keywords, "")];
      // Without an operator in front, a function or a class would be taken for a declaration.
      return [replace(keywords, defaultName ? `${defaultName} =` : "null,"), insert(node.end, ";")];
    }
    if (node.type === "ExportNamedDeclaration" && node.declaration) {
      return [replace({ start: node.start, end: node.declaration.start }, "")];
    }
    // The statement before may have no semicolon of its own.
    return /^(Im|Ex)port/.test(node.type) ? [replace(node, ";")] : [];
  });

/** Sets the globals of those exports that are used. Call it when every file's imports have been edited. */
export const editsForExports = (file: ProjectFile, outline: Outline, globals: Globals): Edit[] => [
  ...removeKeywords(file, globals.find(file)),
  ...[...new Set(outline.stubs.values())].flatMap((variable) =>
    variable === "default" ? [] : globals.publish(variable, file.syntax!, variable.name, 0),
  ),
];

// What a file's own `import` and `export` statements say.
import type { AnyNode, Identifier } from "acorn";
import { keyOf, textOf } from "../../dialect/values.js";
import { type ProjectFile, statementsOf } from "../file.js";

/** An import, with the name of its module as the file has it. */
export interface Import {
  source: string;
  /** The export's name. Unset for the whole module. */
  name?: string;
  at: number;
}

/** By the names that they have in the file. */
export const importsOf = (file: ProjectFile): Map<string, Import> => {
  const imports = new Map<string, Import>();
  for (const node of statementsOf(file)) {
    if (node.type !== "ImportDeclaration") continue;
    for (const specifier of node.specifiers) {
      const unnamed = specifier.type === "ImportDefaultSpecifier" ? "default" : undefined;
      const name = specifier.type === "ImportSpecifier" ? keyOf(specifier.imported) : unnamed;
      imports.set(specifier.local.name, { source: textOf(node.source)!, name, at: specifier.start });
    }
  }
  return imports;
};

/** The name that a function or a class is declared by. */
export const declaredNameOf = (node: AnyNode): string | undefined =>
  node.type === "FunctionDeclaration" || node.type === "ClassDeclaration" ? node.id?.name : undefined;

const namesInPattern = (node: AnyNode | null): Identifier[] => {
  if (node?.type === "ObjectPattern") return node.properties.flatMap(namesInPattern);
  if (node?.type === "ArrayPattern") return node.elements.flatMap(namesInPattern);
  if (node?.type === "Property") return namesInPattern(node.value);
  if (node?.type === "AssignmentPattern") return namesInPattern(node.left);
  if (node?.type === "RestElement") return namesInPattern(node.argument);
  return node?.type === "Identifier" ? [node] : [];
};

/** For each name that a file exports from among its own, the variable's name. It is unset for a default without one. */
export const ownExportsOf = (file: ProjectFile): Map<string, string | undefined> => {
  const exports = new Map<string, string | undefined>();
  for (const node of statementsOf(file)) {
    if (node.type === "ExportDefaultDeclaration") exports.set("default", declaredNameOf(node.declaration));
    if (node.type !== "ExportNamedDeclaration" || node.source) continue;
    for (const { local, exported } of node.specifiers) exports.set(keyOf(exported)!, keyOf(local));
    const add = ({ name }: Identifier): unknown => exports.set(name, name);
    const { declaration } = node;
    if (declaration?.type !== "VariableDeclaration") {
      if (declaration) add(declaration.id);
      continue;
    }
    for (const { id } of declaration.declarations) namesInPattern(id).forEach(add);
  }
  return exports;
};

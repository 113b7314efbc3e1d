// Which variables each function of a program has. On Espruino, a closure keeps all of those around it.
import type { AnyNode } from "acorn";
import { fullAncestor } from "acorn-walk";
import { isFunction } from "../../release/dialect/values.js";

export interface ScopeFacts {
  /** 0 for the program, and one more for each function further in. */
  depth: number;
  /** Without those that only an inner block has, and without those that the global object has. */
  names: Set<string>;
  hasClosures: boolean;
}

const namesIn = (patterns: (AnyNode | null | undefined)[]): string[] =>
  patterns.flatMap((pattern) => (pattern?.type === "Identifier" ? pattern.name : []));

const declaredBy = (node: AnyNode): string[] => {
  if (node.type === "VariableDeclaration") return namesIn(node.declarations.map(({ id }) => id));
  return node.type === "FunctionDeclaration" || node.type === "ClassDeclaration" ? namesIn([node.id]) : [];
};

/** By the node of each function, and that of the program. */
export const findScopes = (program: AnyNode): Map<AnyNode, ScopeFacts> => {
  const scopes = new Map<AnyNode, ScopeFacts>();
  const factsOf = (owner: AnyNode, depth: number): ScopeFacts => {
    if (!scopes.has(owner)) {
      scopes.set(owner, { depth, names: new Set(isFunction(owner) ? namesIn(owner.params) : []), hasClosures: false });
    }
    return scopes.get(owner)!;
  };

  fullAncestor(program, (node, _state, path) => {
    const declared = declaredBy(node);
    if (!declared.length && !isFunction(node)) return;
    const around = path.slice(0, -1).filter(isFunction);
    const owner = around.at(-1);
    const facts = factsOf(owner ?? program, around.length);
    if (isFunction(node)) {
      factsOf(node, around.length + 1);
      facts.hasClosures = true;
    }
    const isHoisted = isFunction(node) || (node.type === "VariableDeclaration" && node.kind === "var");
    const isInBody = path.at(-2) === (owner?.body ?? program);
    if (owner ? isHoisted || isInBody : !isHoisted && isInBody) declared.forEach((name) => facts.names.add(name));
  });
  return scopes;
};

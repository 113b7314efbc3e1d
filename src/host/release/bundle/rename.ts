// Puts other text in place of a program's names.
import type { AnyNode, Identifier, Program } from "acorn";
import { fullAncestor } from "acorn-walk";
import { type Edit, replace } from "../script.js";

/** A name that nothing in the project has. */
export const ownName = (prefix: string, name: string): string => `${prefix}_${name}`;

/** Calls `visit` for each name of a variable, where it is declared and where it is used. */
export const forEachName = (root: Program, visit: (node: Identifier, ancestors: AnyNode[]) => void): void =>
  fullAncestor(root, (node: AnyNode, _state, ancestors) => {
    if (node.type === "Identifier") visit(node, ancestors);
  });

/** In `{ name }` and `{ name = 1 }`, the name is a key too, which has to stay. */
export const rename = (node: Identifier, ancestors: AnyNode[], text: string): Edit => {
  const parent = ancestors.at(-2)!;
  const holder = parent.type === "AssignmentPattern" && parent.left === node ? ancestors.at(-3)! : parent;
  // The walk does not stop at the properties of a pattern.
  const properties = holder.type === "ObjectPattern" ? holder.properties : [holder];
  const isKeyToo = properties.some((each) => each.type === "Property" && each.shorthand && each.start === node.start);
  return replace(node, isKeyToo ? `${node.name}: ${text}` : text);
};

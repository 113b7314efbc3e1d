// What can be told of an expression without running it.
import type { AnyNode, Function as FunctionNode, Class } from "acorn";
import type { Names } from "./scopes.js";

/** Variables may stand for each other in a circle. */
const MAX_STEPS = 50;

export const isFunction = (node: AnyNode): node is AnyNode & FunctionNode => node.type.includes("Function");

export const isClass = (node: AnyNode): node is AnyNode & Class =>
  node.type === "ClassDeclaration" || node.type === "ClassExpression";

/** The text of a string, or of a template that is one. */
export const textOf = (node?: AnyNode | null): string | undefined => {
  if (node?.type === "TemplateLiteral" && !node.expressions.length) return node.quasis[0].value.cooked ?? undefined;
  return node?.type === "Literal" && typeof node.value === "string" ? node.value : undefined;
};

/** A string, or a part of a template, as it is written. Empty for anything else. */
export const rawTextOf = (node: AnyNode): string => {
  if (node.type === "TemplateElement") return node.value.raw;
  return node.type === "Literal" && typeof node.value === "string" ? node.raw! : "";
};

/** The name in `{ name: 1 }` or `{ "name": 1 }`. */
export const keyOf = (key: AnyNode): string | undefined => (key.type === "Identifier" ? key.name : textOf(key));

/** The name in `a.name` or `a["name"]`. */
export const memberOf = (node?: AnyNode): string | undefined => {
  if (node?.type !== "MemberExpression") return undefined;
  return node.computed ? textOf(node.property) : keyOf(node.property);
};

/** Such as "a.b.c", with nothing in place of a part that is no name. */
export const pathOf = (node?: AnyNode): string => {
  if (node?.type === "MemberExpression") return `${pathOf(node.object)}.${memberOf(node) ?? ""}`;
  return node?.type === "Identifier" ? node.name : "";
};

/** Whether it is a method that calls its callback before it returns. */
export const callsAtOnce = (callee: AnyNode): boolean =>
  /^(every|filter|find|findIndex|forEach|map|reduce|replace|some|sort)$/.test(memberOf(callee) ?? "");

/** The name in `require("name")`. */
export const moduleOf = (node?: AnyNode): string | undefined =>
  node?.type === "CallExpression" && pathOf(node.callee) === "require" ? textOf(node.arguments[0]) : undefined;

const follow = (node: AnyNode, step: (from: AnyNode) => AnyNode | null | undefined): AnyNode => {
  let reached = node;
  for (let count = 0; count < MAX_STEPS; count++) {
    const next = step(reached);
    if (!next) break;
    reached = next;
  }
  return reached;
};

const fixedValueOf = (node: AnyNode, names: Names): AnyNode | null | undefined => {
  const binding = names.bindingOf(node);
  return binding?.changes ? undefined : (binding?.value ?? (binding?.body as AnyNode));
};

/** What a variable was set to, if that is all that it is ever set to. Anything else stands for itself. */
export const valueOf = (node: AnyNode, names: Names): AnyNode => follow(node, (from) => fixedValueOf(from, names));

/** Where a chain of members, calls and variables starts: at `require("a")` for `require("a").open().port`. */
export const rootOf = (node: AnyNode, names: Names): AnyNode =>
  follow(node, (from) => {
    if (from.type === "MemberExpression") return from.object;
    const isCall = from.type === "NewExpression" || (from.type === "CallExpression" && moduleOf(from) === undefined);
    return isCall ? from.callee : fixedValueOf(from, names);
  });

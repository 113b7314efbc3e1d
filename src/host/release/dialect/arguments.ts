// Espruino makes `arguments` a variable when a function first uses it. A function inside that one then finds that variable,
// and never gets its own.
import type { AnyNode, Node, Program } from "acorn";
import { fullAncestor } from "acorn-walk";
import { insert } from "../script.js";
import type { Finding } from "./finding.js";
import type { Names } from "./scopes.js";
import { pathOf } from "./values.js";

/** To ask the global object for it makes the running function's own. Any other engine just finds nothing there. */
const isRenewal = (node: AnyNode): boolean =>
  node.type === "ExpressionStatement" && /^global(This)?\.arguments$/.test(pathOf(node.expression));

export const findSharedArguments = (program: Program, { uses, bindings }: Names): Finding[] => {
  /** For each function, its first use. */
  const users = new Map<Node, Node>();
  for (const { identifier, binding, owner } of uses) {
    if (identifier.name === "arguments" && !binding?.declarations.length && !users.has(owner))
      users.set(owner, identifier);
  }
  const findings: Finding[] = [];
  if (users.size < 2) return findings;
  const renewal = `${bindings.some(({ name }) => name === "global") ? "globalThis" : "global"}.arguments;`;
  fullAncestor(program, (node: AnyNode, _state, ancestors) => {
    if (node.type !== "FunctionDeclaration" && node.type !== "FunctionExpression") return;
    const statements = node.body.body;
    const isInUser = ancestors.some((outer) => outer !== node && users.has(outer));
    if (!users.has(node) || !isInUser || statements.some(isRenewal)) return;
    const first = statements.find((statement) => !("directive" in statement));
    findings.push({
      at: users.get(node)!.start,
      message: "on Espruino this may be the arguments of the function around it",
      fatal: false,
      remedy: first && [insert(first.start, renewal)],
    });
  });
  return findings;
};

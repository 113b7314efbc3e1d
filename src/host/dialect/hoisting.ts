// Espruino declares a function or a `var` when it reaches the declaration, and not before.
import type { AnyNode, Node, Program } from "acorn";
import { fullAncestor } from "acorn-walk";
import type { Finding } from "./finding.js";
import type { Use } from "./scopes.js";

interface Shape {
  /** Each function call, with the function or program that makes it. */
  calls: { callee: Node; owner: Node; at: number }[];
  /** Names after `typeof`, which may be missing. */
  probes: Set<Node>;
  /** Statements after a `return` or a `throw`, which never run. */
  dead: Node[];
}

const outline = (program: Program): Shape => {
  const shape: Shape = { calls: [], probes: new Set(), dead: [] };
  fullAncestor(program, (node: AnyNode, _state, ancestors) => {
    if (node.type === "CallExpression" || node.type === "NewExpression") {
      const owner = ancestors.findLast((outer) => /Function|Program/.test(outer.type))!;
      shape.calls.push({ callee: node.callee, owner, at: node.end });
    } else if (node.type === "UnaryExpression" && node.operator === "typeof") {
      shape.probes.add(node.argument);
    } else if (node.type === "BlockStatement") {
      const exit = node.body.findIndex(({ type }) => type === "ReturnStatement" || type === "ThrowStatement");
      if (exit >= 0) shape.dead.push(...node.body.slice(exit + 1));
    }
  });
  return shape;
};

const contains = (outer: Node, inner: Node): boolean => outer.start <= inner.start && inner.end <= outer.end;

export const findHoisting = (program: Program, uses: Use[]): Finding[] => {
  const { calls, probes, dead } = outline(program);
  const bodyOf = new Map<Node, Node | undefined>(uses.map((use) => [use.identifier, use.binding?.body]));
  const callsTo = new Map<Node, Shape["calls"]>();
  for (const call of calls) {
    const target = bodyOf.get(call.callee) ?? call.callee;
    callsTo.set(target, [...(callsTo.get(target) ?? []), call]);
  }

  /** Whether `scope`, before it gets to `limit`, calls `target`, directly or through other functions. */
  const isCalledBefore = (target: Node, scope: Node, limit: number): boolean => {
    const reached = new Set([target]);
    for (const callee of reached) {
      for (const { owner, at } of callsTo.get(callee) ?? []) {
        if (owner !== scope) reached.add(owner);
        else if (at <= limit) return true;
      }
    }
    return false;
  };

  return uses.flatMap(({ identifier, binding, owner }): Finding[] => {
    if (!binding?.hoisted || probes.has(identifier)) return [];
    const { node, isFunction } = binding.hoisted;
    const isDirect = owner === binding.owner;
    const isNeverDeclared = dead.some((statement) => contains(binding.owner, statement) && contains(statement, node));
    const isCertain = isNeverDeclared || (isDirect && identifier.start < node.start);
    if (!isCertain && (isDirect || !isCalledBefore(owner, binding.owner, node.start))) return [];
    const message = `${binding.name} is used before its declaration has run, and Espruino does not hoist`;
    // An early `var` may be harmless, and the branch of a function that uses the name may not be taken yet.
    return [{ at: identifier.start, message, fatal: isFunction && isCertain }];
  });
};

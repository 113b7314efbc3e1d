// Espruino declares a function or a `var` when it reaches the declaration, and not before.
import type { AnyNode, Node, Program } from "acorn";
import { fullAncestor } from "acorn-walk";
import type { Finding } from "./finding.js";
import type { Binding, Names, Use } from "./scopes.js";
import { callsAtOnce, memberOf, pathOf } from "./values.js";

interface Call {
  callee: Node;
  at: number;
}

interface Shape {
  /** The calls that each function, or the program, makes itself. */
  calls: Map<Node, Call[]>;
  /** Names after `typeof`, which may be missing. */
  probes: Set<Node>;
  /** Function declarations and variables' names after a `return` or a `throw`, which never run. */
  dead: Set<Node>;
}

const isOwner = (node: Node): boolean => /Function|Program/.test(node.type);

/** `f` for `f.call` and `f.apply`. */
const calledBy = (callee: AnyNode): AnyNode =>
  callee.type === "MemberExpression" && /^(call|apply)$/.test(memberOf(callee) ?? "") ? callee.object : callee;

const outline = (program: Program): Shape => {
  const shape: Shape = { calls: new Map(), probes: new Set(), dead: new Set() };
  /** For each block, where its first `return` or `throw` ends. */
  const exits = new Map<Node, number>();
  const exitOf = (node: AnyNode): number => {
    if (node.type !== "BlockStatement") return Infinity;
    if (!exits.has(node)) exits.set(node, node.body.find(({ type }) => /^(Return|Throw)/.test(type))?.end ?? Infinity);
    return exits.get(node)!;
  };

  fullAncestor(program, (node: AnyNode, _state, ancestors) => {
    const ownerDepth = (): number => ancestors.findLastIndex((outer) => outer !== node && isOwner(outer));
    if (node.type === "CallExpression" || node.type === "NewExpression") {
      const owner = ancestors[ownerDepth()];
      if (!shape.calls.has(owner)) shape.calls.set(owner, []);
      const callbacks = callsAtOnce(node.callee) || pathOf(node.callee) === "Promise" ? node.arguments : [];
      for (const callee of [calledBy(node.callee), ...callbacks])
        shape.calls.get(owner)!.push({ callee, at: node.end });
    } else if (node.type === "UnaryExpression" && node.operator === "typeof") {
      shape.probes.add(node.argument);
    } else if (node.type === "FunctionDeclaration" || node.type === "VariableDeclarator") {
      const isDead = ancestors.slice(ownerDepth()).some((outer) => exitOf(outer) <= node.start);
      if (isDead) shape.dead.add(node.type === "FunctionDeclaration" ? node : node.id);
    }
  });
  return shape;
};

/** A use that may come before the declaration has run. */
export interface EarlyUse extends Use {
  binding: Binding;
  isCertain: boolean;
}

export const findEarlyUses = (program: Program, { uses, bindingOf }: Names): EarlyUse[] => {
  const { calls, probes, dead } = outline(program);
  const targetOf = ({ callee }: Call): Node => bindingOf(callee)?.body ?? callee;
  const firstCalls = new Map<Node, Map<Node, number>>();

  /** For each function inside `scope`, how far `scope` has run when it first calls that, directly or not. */
  const traceCalls = (scope: Node): Map<Node, number> => {
    const first = new Map<Node, number>();
    for (const call of (calls.get(scope) ?? []).toSorted((a, b) => a.at - b.at)) {
      const pending = [targetOf(call)];
      for (const target of pending) {
        if (first.has(target) || target === scope || target.start < scope.start || target.end > scope.end) continue;
        first.set(target, call.at);
        for (const further of calls.get(target) ?? []) pending.push(targetOf(further));
      }
    }
    return first;
  };

  const isCalledBefore = (target: Node, scope: Node, limit: number): boolean => {
    if (!firstCalls.has(scope)) firstCalls.set(scope, traceCalls(scope));
    return (firstCalls.get(scope)!.get(target) ?? Infinity) <= limit;
  };

  return uses.flatMap((use): EarlyUse[] => {
    const { identifier, binding, owner } = use;
    if (!binding?.hoisted || probes.has(identifier)) return [];
    const { node } = binding.hoisted;
    const isDirect = owner === binding.owner;
    const isCertain = dead.has(node) || (isDirect && identifier.start < node.start);
    const isEarly = isCertain || (!isDirect && isCalledBefore(owner, binding.owner, node.start));
    return isEarly ? [{ ...use, binding, isCertain }] : [];
  });
};

export const findHoisting = (program: Program, names: Names): Finding[] =>
  findEarlyUses(program, names).map(({ identifier, binding: { name, hoisted }, isCertain }) => ({
    at: identifier.start,
    message: `${name} is used before its declaration has run, and Espruino does not hoist`,
    // An early `var` may be harmless, and the branch of a function that uses the name may not be taken yet.
    fatal: hoisted!.isFunction && isCertain,
    remedy: hoisted!.isFunction ? "hoisting" : undefined,
  }));

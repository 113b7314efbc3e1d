// Statements and expressions that are right in JavaScript, and that Espruino runs in another way.
import type { AnyNode, Class, Program } from "acorn";
import { findNodeAfter, fullAncestor } from "acorn-walk";
import type { Finding } from "./finding.js";
import type { Binding, Names } from "./scopes.js";
import { callsAtOnce, isClass, isFunction, memberOf, pathOf } from "./values.js";

/** Those built-in functions whose names a parameter is likely to get. */
const BUILT_IN_FUNCTIONS = ["dump", "echo", "edit", "load", "print", "reset", "save", "trace"];

const isLengthOfOther = (node: AnyNode): boolean =>
  node.type === "MemberExpression" && node.object.type !== "ThisExpression" && memberOf(node) === "length";

/** A class's own name, or that of the variable which it is given to. */
const nameOf = (node: Class, parent?: AnyNode): string | undefined =>
  node.id?.name ??
  (parent?.type === "VariableDeclarator" && parent.id.type === "Identifier" ? parent.id.name : undefined);

const startsWithCall = (node: AnyNode): boolean =>
  node.type === "CallExpression" ||
  (node.type === "MemberExpression" && node.object.start === node.start && startsWithCall(node.object));

const isBraced = (node: AnyNode): boolean => node.type === "BlockStatement";

/** After a `do` loop's body Espruino looks for a semicolon, which an `if` has taken and a `try` never had. */
const needsBraces = (body: AnyNode): boolean => {
  if (body.type === "IfStatement") return !body.alternate || isBraced(body.alternate) || needsBraces(body.alternate);
  if (/^(For|While)/.test(body.type) && "body" in body) {
    return isBraced(body.body as AnyNode) || needsBraces(body.body as AnyNode);
  }
  if (body.type === "ExpressionStatement") return body.expression.end === body.end;
  return /^(Try|Switch|Empty)/.test(body.type);
};

/** Whether an exception from the last of `ancestors` leaves a `finally` block. */
const leavesFinally = (ancestors: AnyNode[]): boolean => {
  for (let depth = ancestors.length - 1; depth > 0 && !isFunction(ancestors[depth]); depth--) {
    const [outer, part] = [ancestors[depth - 1], ancestors[depth]];
    if (outer.type !== "TryStatement") continue;
    if (part === outer.finalizer) return true;
    if (part === outer.block && outer.handler) return false;
  }
  return false;
};

/** Whether the last of `ancestors`, a `return`, `break` or `continue`, jumps out of a `finally` block. */
const jumpsOutOfFinally = (ancestors: AnyNode[]): boolean => {
  const { type } = ancestors.at(-1)!;
  const ends =
    { BreakStatement: /Function|For|While|Switch/, ContinueStatement: /Function|For|While/ }[type as string] ??
    /Function/;
  const from = ancestors.findLastIndex((node) => ends.test(node.type));
  return ancestors.some(
    (node, depth) => depth > from && node.type === "TryStatement" && node.finalizer === ancestors[depth + 1],
  );
};

/** Whether the last of `ancestors` is in a `finally` block that an exception may be passing through. */
const mayMeetException = (ancestors: AnyNode[]): boolean =>
  ancestors.some((node, depth) => {
    if (node.type !== "TryStatement" || node.finalizer !== ancestors[depth + 1]) return false;
    return node.handler ? !!findNodeAfter(node.handler, 0, "ThrowStatement") : node.block.body.length > 0;
  });

/** The `let` or `const` in the head of a loop. */
const loopVariablesOf = (node: AnyNode): AnyNode[] => {
  const isEach = node.type === "ForInStatement" || node.type === "ForOfStatement";
  const head = node.type === "ForStatement" ? node.init : isEach && node.left;
  return head && head.type === "VariableDeclaration" && head.kind !== "var"
    ? head.declarations.map(({ id }) => id)
    : [];
};

/** Whether the last of `ancestors` is a loop's variable, in a function that may outlive its turn. */
const outlivesTurn = (ancestors: AnyNode[], names: Names): boolean => {
  const binding = names.bindingOf(ancestors.at(-1)!);
  if (binding?.kind !== "let" && binding?.kind !== "const") return false;
  const loopDepth = ancestors.findLastIndex((node) =>
    loopVariablesOf(node).includes(binding.declarations[0] as AnyNode),
  );
  return (
    loopDepth >= 0 &&
    ancestors.some((node, depth) => {
      if (depth < loopDepth || !isFunction(node)) return false;
      const call = ancestors[depth - 1];
      return call.type !== "CallExpression" || (call.callee !== node && !callsAtOnce(call.callee));
    })
  );
};

const trapAt = (node: AnyNode, ancestors: AnyNode[], names: Names): string | false => {
  switch (node.type) {
    case "AssignmentExpression":
    case "UpdateExpression":
      return (
        isLengthOfOther("left" in node ? node.left : node.argument) && "an array's length cannot be set: use splice"
      );
    case "UnaryExpression":
      return node.operator === "delete" && startsWithCall(node.argument) && "delete fails on the result of a call";
    case "DoWhileStatement":
      return needsBraces(node.body) && "this loop needs braces round its body";
    case "ThrowStatement":
      return leavesFinally(ancestors) && "an exception that is thrown inside finally is lost";
    case "ReturnStatement":
    case "BreakStatement":
    case "ContinueStatement":
      return jumpsOutOfFinally(ancestors) && "a jump out of finally ends only that block";
    case "CatchClause":
      return mayMeetException(ancestors) && "a catch inside finally makes the exception that is on its way undefined";
    case "TemplateElement":
      return !!node.value.cooked?.includes("${") && "a template evaluates even an escaped ${";
    case "ArrowFunctionExpression": {
      const name = node.params.map(pathOf).find((each) => BUILT_IN_FUNCTIONS.includes(each));
      const isDeclaredOutside = (binding: Binding): boolean =>
        binding.name === name && binding.owner !== node && ancestors.includes(binding.owner as AnyNode);
      return (
        !!name && !names.bindings.some(isDeclaredOutside) && `an arrow function cannot have a parameter named ${name}`
      );
    }
    case "Identifier":
      return outlivesTurn(ancestors, names) && `${node.name} is one variable for all turns of its loop`;
    default:
      return false;
  }
};

/** Espruino looks `super` up from the object's class, and not from the method's. */
const findEndlessSuper = (program: Program): Finding[] => {
  const subclasses: { at: number; base: string }[] = [];
  /** The classes whose methods use `super.name`. */
  const usersOfSuper = new Set<string | undefined>();
  fullAncestor(program, (node: AnyNode, _state, ancestors) => {
    if (node.type === "MemberExpression" && node.object.type === "Super") {
      const depth = ancestors.findLastIndex(isClass);
      if (depth >= 0) usersOfSuper.add(nameOf(ancestors[depth] as Class, ancestors[depth - 1]));
    } else if (isClass(node) && node.superClass?.type === "Identifier") {
      subclasses.push({ at: node.start, base: node.superClass.name });
    }
  });
  return subclasses
    .filter(({ base }) => usersOfSuper.has(base))
    .map(({ at, base }) => ({
      at,
      message: `on Espruino, super in a method of ${base} calls itself for ever from a subclass`,
      fatal: false,
    }));
};

const findRedeclaredConstants = ({ bindings }: Names): Finding[] =>
  bindings
    .filter(({ kind, declarations }) => kind === "const" && declarations.length > 1)
    .map(({ name, declarations }) => ({
      at: declarations[1].start,
      message: `the constant ${name} has already been declared`,
      fatal: true,
    }));

export const findLanguageTraps = (program: Program, names: Names): Finding[] => {
  const findings = [...findEndlessSuper(program), ...findRedeclaredConstants(names)];
  fullAncestor(program, (node: AnyNode, _state, ancestors) => {
    const trap = trapAt(node, ancestors, names);
    if (trap) findings.push({ at: node.start, message: `on Espruino ${trap}`, fatal: false });
  });
  return findings;
};

// Moves declarations to where JavaScript takes them to be, since Espruino makes each only when it gets to it.
import type { AnyNode, Node } from "acorn";
import { fullAncestor } from "acorn-walk";
import { findEarlyUses } from "../../dialect/hoisting.js";
import type { Binding } from "../../dialect/scopes.js";
import { isFunction } from "../../dialect/values.js";
import { obtain } from "../../maps.js";
import { type Edit, editScript, insert, replace, type Script, type Span } from "../../script.js";
import type { Analysis } from "../file.js";

const statementsIn = (node: AnyNode): AnyNode[] => {
  if (node.type === "SwitchCase") return node.consequent;
  return node.type === "Program" || node.type === "BlockStatement" ? node.body : [];
};

/** Espruino looks for "ram" and "jit" at the very start of a function. */
const isDirective = (node: AnyNode): boolean => "directive" in node;

/** The functions of a body that some other statement comes before. */
const lateFunctionsIn = (body: AnyNode): AnyNode[] => {
  const statements = statementsIn(body);
  const first = statements.findIndex((node) => !isDirective(node) && node.type !== "FunctionDeclaration");
  return first < 0 ? [] : statements.slice(first).filter(({ type }) => type === "FunctionDeclaration");
};

/** What to move in a file that Espruino could run but for its order: the functions of each body that needs one early. */
export const functionsNeededEarly = ({ program, names }: Analysis): Set<Node> => {
  const uses = findEarlyUses(program, names).filter(({ binding }) => binding.hoisted!.isFunction);
  const moved = new Set<Node>();
  if (!uses.length) return moved;
  const early = new Set(uses.map(({ binding }) => binding.hoisted!.node));
  const certain = new Set(uses.flatMap(({ binding, isCertain }) => (isCertain ? binding.hoisted!.node : [])));
  // On Espruino each of two declarations of one name holds in its turn, and a program that runs may count on that.
  const repeated = new Set(names.bindings.flatMap(({ declarations }) => (declarations.length > 1 ? declarations : [])));
  fullAncestor(program, (body: AnyNode) => {
    const late = lateFunctionsIn(body);
    if (!late.some((node) => early.has(node))) return;
    const cannotRun = late.some((node) => certain.has(node));
    for (const node of late) if (cannotRun || !("id" in node && repeated.has(node.id!))) moved.add(node);
  });
  return moved;
};

export const allLateFunctions = ({ program }: Analysis): Set<Node> => {
  const moved = new Set<Node>();
  fullAncestor(program, (body: AnyNode) => lateFunctionsIn(body).forEach((node) => moved.add(node)));
  return moved;
};

/** Each `var` that may be used where its declaration has not run. */
export const unsureVariables = ({ program, names }: Analysis): Binding[] => {
  /** By a declaration's name: the part of the text that only runs after it. */
  const reaches = new Map<Node, Span>();
  fullAncestor(program, (node: AnyNode, _state, ancestors) => {
    if (node.type !== "VariableDeclaration") return;
    const parent = ancestors.at(-2)!;
    const isSure =
      statementsIn(parent).length || (parent.type.startsWith("For") && "body" in parent && parent.body !== node);
    for (const { id } of node.declarations) reaches.set(id, { start: id.start, end: isSure ? parent.end : node.end });
  });
  const unsure = names.uses.flatMap(({ identifier, binding, owner }) => {
    if (binding?.kind !== "var") return [];
    const isReached = ({ start, end }: Span): boolean => identifier.start >= start && identifier.end <= end;
    const isSure =
      owner === binding.owner && binding.declarations.some((id) => reaches.has(id) && isReached(reaches.get(id)!));
    return isSure ? [] : binding;
  });
  return [...new Set(unsure)];
};

/** Moves `functions` to the top of their bodies, and declares `variables` at the top of theirs. */
export const hoist = (
  script: Script,
  { program }: Analysis,
  functions: Set<Node>,
  variables: Binding[],
  spareName: string,
): Script => {
  const namesByOwner = new Map<Node, string[]>();
  for (const { owner, name } of variables) obtain(namesByOwner, owner, () => []).push(name);
  /** A function that moves takes the edits inside it along. The walk meets inner nodes first. */
  const editsIn = new Map<Node, Edit[]>([program, ...functions].map((node) => [node, []]));

  fullAncestor(program, (body: AnyNode, _state, ancestors) => {
    const [statements, parent] = [statementsIn(body), ancestors.at(-2)];
    const first = statements.find((node) => !isDirective(node));
    if (!first) return;
    const edits = editsIn.get(ancestors.findLast((node) => editsIn.has(node))!)!;
    const owner = !parent ? body : isFunction(parent) && parent;
    const names = owner && namesByOwner.get(owner);
    if (names) edits.push(insert(first.start, `var ${names.join(", ")};\n`));

    const moved = statements.filter((node) => functions.has(node));
    // A block has no scope until its first `let` has run, and a function that is made before that would not see it.
    const hasScope = !owner && statements.some((node) => node.type === "VariableDeclaration" && node.kind !== "var");
    if (moved.length && hasScope) edits.push(insert(first.start, `let ${spareName};`));
    const top = statements.find((node) => !isDirective(node) && node.type !== "FunctionDeclaration");
    for (const node of moved) {
      // The statement before it may have no semicolon of its own.
      edits.push(insert(top!.start, editScript(script, editsIn.get(node)!, node)), replace(node, ";"));
    }
  });
  return editScript(script, editsIn.get(program)!);
};

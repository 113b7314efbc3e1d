// Which variable each name stands for on Espruino, and which of them have to keep their names.
//
// Espruino looks a name up when it gets to it, and has only those variables whose declarations have run. So a variable
// is renamed only if each use is sure to come after its declaration. All of a function's variables of one name count
// as one, whatever their blocks, so that it does not matter how a build scopes `let`.
import type { AnyNode, Identifier, Program } from "acorn";
import { fullAncestor } from "acorn-walk";
import { isFunction, memberOf, textOf } from "../dialect/values.js";

/** Espruino makes these, and a declaration of one may mean the same variable. */
const NEVER_RENAMED = ["arguments", "exports", "module"];

/** The offsets between which a declaration is sure to have run. */
interface Reach {
  from: number;
  to: number;
  /** A function that is made between this offset and `from` cannot be called before the declaration has run. */
  quietFrom: number;
}

export interface Local {
  name: string;
  reaches: Reach[];
  /** The offset of each place that names it. */
  mentions: number[];
  keepsName: boolean;
}

/** A function. */
export interface Scope {
  node: AnyNode;
  locals: Map<string, Local>;
  /** All that is named in it or in a function inside it: a local, or the name of a global. */
  mentioned: Set<Local | string>;
  /** Where the last of its own statements ends, so far, that calls something or leaves. */
  lastCall: number;
}

/** The functions in which the last of `ancestors` is looked up, from the innermost. */
const functionsAround = (ancestors: AnyNode[]): AnyNode[] => {
  const [parent, node] = ancestors.slice(-2);
  const isDeclaredName = parent.type === "FunctionDeclaration" && parent.id === node;
  return ancestors.filter((outer) => isFunction(outer) && !(isDeclaredName && outer === parent)).reverse();
};

/** Where the block ends that the last of `ancestors`, a statement, is directly in. Without one, where it ends itself. */
const endOfBlock = (ancestors: AnyNode[]): number => {
  const [parent, node] = ancestors.slice(-2);
  if (parent.type === "BlockStatement" || parent.type === "SwitchCase") return parent.end;
  const isLoopHead = parent.type.startsWith("For") && "body" in parent && parent.body !== node;
  if (!isLoopHead) return node.end;
  return node.type === "VariableDeclaration" && node.kind === "var" ? endOfBlock(ancestors.slice(0, -1)) : parent.end;
};

/** If the last of `ancestors` is a name that is being declared, how far that holds. */
const reachOf = (ancestors: AnyNode[], scope: Scope): Reach | undefined => {
  const [parent, node] = ancestors.slice(-2);
  const everywhereIn = ({ start, end }: AnyNode): Reach => ({ from: start, to: end, quietFrom: start });
  const afterStatement = (path: AnyNode[]): Reach => {
    const isUnconditional = path.at(-3) === scope.node;
    return { from: node.start, to: endOfBlock(path), quietFrom: isUnconditional ? scope.lastCall : node.start };
  };
  const isId = "id" in parent && parent.id === node;
  if (isId && parent.type === "VariableDeclarator") return afterStatement(ancestors.slice(0, -2));
  if (isId && parent.type.endsWith("Declaration")) return afterStatement(ancestors.slice(0, -1));
  // Espruino gives a class expression's name to its constructor alone.
  if (isId && parent.type === "ClassExpression") return { from: 0, to: 0, quietFrom: 0 };
  const isParameter = "params" in parent ? parent.params.includes(node as Identifier) : parent.type === "CatchClause";
  return isId || isParameter ? everywhereIn(parent) : undefined;
};

const isEval = (node: AnyNode): boolean => (node.type === "Identifier" ? node.name : memberOf(node)) === "eval";

/** Whether the last of `ancestors` may use variables by names that are not in the code. */
const seesAllNames = (ancestors: AnyNode[]): boolean => {
  const [parent, node] = ancestors.slice(-2);
  // A module's top-level variables are members of `module`.
  if (node.type === "Identifier" && node.name === "module") return memberOf(parent) !== "exports";
  if (node.type === "TemplateElement") return node.value.cooked?.includes("${") ?? true;
  return isEval(node) || node.type === "WithStatement";
};

/**
 * Whether the last of `ancestors` may run code among the variables of any function. Espruino's `eval` sees its caller's
 * under another name too, and `replaceWith` gives one function's code the variables of another.
 */
const movesCode = (ancestors: AnyNode[]): boolean => {
  const [parent, node] = ancestors.slice(-2);
  if (textOf(node) === "eval") return memberOf(parent) !== "eval";
  const isCalled = parent.type === "CallExpression" && parent.callee === node;
  return memberOf(node) === "replaceWith" || (isEval(node) && !isCalled);
};

/** In `{ name }` the name is a key too, and a template is copied as it stands. */
const isSpeltOut = (ancestors: AnyNode[]): boolean => {
  const parent = ancestors.at(-2)!;
  return (parent.type === "Property" && parent.shorthand) || ancestors.some(({ type }) => type === "TemplateLiteral");
};

/** Each function's scope, with the outer ones first. */
export const findScopes = (program: Program): Scope[] => {
  const scopes = new Map<AnyNode, Scope>();
  const scopeOf = (node: AnyNode): Scope => {
    if (!scopes.has(node)) scopes.set(node, { node, locals: new Map(), mentioned: new Set(), lastCall: node.start });
    return scopes.get(node)!;
  };
  const walk = (visit: (node: AnyNode, ancestors: AnyNode[]) => void): void =>
    fullAncestor(program, (node: AnyNode, _state, ancestors) => node !== program && visit(node, ancestors));

  walk((node, ancestors) => {
    const isCall = /^(Call|New|Return|Throw)/.test(node.type);
    const [owner] = isCall || node.type === "Identifier" ? functionsAround(ancestors) : [];
    if (!owner) return;
    const scope = scopeOf(owner);
    if (node.type !== "Identifier") {
      scope.lastCall = (ancestors[ancestors.indexOf(owner) + 2] ?? node).end;
      return;
    }
    const [{ name }, reach] = [node, reachOf(ancestors, scope)];
    if (!reach) return;
    const local = scope.locals.get(name) ?? {
      name,
      reaches: [],
      mentions: [],
      keepsName: NEVER_RENAMED.includes(name),
    };
    scope.locals.set(name, local);
    local.reaches.push(reach);
  });

  /** Goes outward as Espruino would. Each variable that the name may or may not mean keeps its name. */
  const resolve = ({ name, start }: Identifier, around: Scope[]): Local | string => {
    let isInDoubt = false;
    for (const scope of around) {
      const local = scope.locals.get(name);
      if (!local) continue;
      const isSure = local.reaches.some(
        ({ from, to, quietFrom }) => start >= (scope === around[0] ? from : Math.min(from, quietFrom)) && start < to,
      );
      isInDoubt ||= !isSure;
      local.keepsName ||= isInDoubt;
      if (isSure) return local;
    }
    return name;
  };

  const opened = new Set<Scope>();
  let isCodeMoved = false;
  walk((node, ancestors) => {
    isCodeMoved ||= movesCode(ancestors);
    if (seesAllNames(ancestors)) for (const outer of functionsAround(ancestors)) opened.add(scopeOf(outer));
    if (node.type !== "Identifier") return;
    const around = functionsAround(ancestors).map(scopeOf);
    const meant = resolve(node, around);
    for (const scope of around) scope.mentioned.add(meant);
    if (typeof meant === "string") return;
    meant.mentions.push(node.start);
    meant.keepsName ||= isSpeltOut(ancestors);
  });

  for (const { locals } of isCodeMoved ? scopes.values() : opened) {
    for (const local of locals.values()) local.keepsName = true;
  }
  return [...scopes.values()].sort((a, b) => a.node.start - b.node.start || b.node.end - a.node.end);
};

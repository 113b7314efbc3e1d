// Reads Rollup's output, in which all files share one scope, and tells whose each statement is.
import type { AnyNode, Identifier, ObjectExpression } from "acorn";
import type { Binding } from "../../dialect/scopes.js";
import { keyOf, moduleOf, pathOf } from "../../dialect/values.js";
import { indexAt, type Span } from "../../script.js";
import type { Traced } from "../../source-map.js";
import { type Analysis, analyse } from "../file.js";
import { endMark, startMark } from "./inputs.js";
import { Unlinkable } from "./rollup.js";

/** What has become of one input. */
export interface Part extends Span {
  index: number;
  /** What has become of its outline's list. */
  answers: AnyNode[];
}

/** An object that stands for all of an ES module. */
export interface Namespace {
  binding: Binding;
  /** The input after which it is made. Unset if it is needed before its module has run. */
  after?: number;
  members: { name: string; value: AnyNode; isLive: boolean }[];
  /** The plain modules whose members it has too. */
  merged: AnyNode[];
}

export interface Output {
  script: Traced;
  syntax: Analysis;
  /** By the index of their inputs. A pure one that nothing uses has none. */
  parts: Map<number, Part>;
  /** Unset for a statement of Rollup's own. */
  partAt(offset: number): Part | undefined;
  /** The variables that hold plain modules, with their ids. */
  plainModules: Map<Binding, string>;
  /** The variables that stand for exports which are not there. */
  shims: Set<Binding>;
  namespaces: Namespace[];
}

const membersOf = ({ properties }: ObjectExpression): Namespace["members"] =>
  properties.flatMap((property) => {
    if (property.type !== "Property" || keyOf(property.key) === "__proto__") return [];
    const { key, value, kind } = property;
    const [statement] = value.type === "FunctionExpression" ? value.body.body : [];
    const read = statement?.type === "ReturnStatement" ? statement.argument! : value;
    return { name: keyOf(key)!, value: read, isLive: kind === "get" };
  });

export const readOutput = (script: Traced, prefix: string): Output => {
  const { syntax, findings } = analyse(script.code);
  if (!syntax) throw new Unlinkable(findings[0].message);
  const statements = syntax.program.body;
  const starts = statements.map(({ start }) => start);
  const owners: (Part | undefined)[] = [];
  const output: Output = {
    script,
    syntax,
    parts: new Map(),
    partAt: (offset) => owners[indexAt(starts, offset)],
    plainModules: new Map(),
    shims: new Set(),
    namespaces: [],
  };

  /** Rollup itself declares nothing but these three kinds of variable, and a function that merges namespaces. */
  const noteVariable = (id: Identifier, value: AnyNode, after?: number): void => {
    const binding = syntax.names.bindingOf(id)!;
    const [object, merged] = value.type === "CallExpression" ? value.arguments : [value];
    if (moduleOf(value) !== undefined) output.plainModules.set(binding, moduleOf(value)!);
    else if (object.type !== "ObjectExpression") output.shims.add(binding);
    else {
      const others = merged?.type === "ArrayExpression" ? merged.elements.flatMap((each) => each ?? []) : [];
      output.namespaces.push({ binding, after, members: membersOf(object), merged: others });
    }
  };

  let [open, last]: (Part | undefined)[] = [];
  for (const statement of statements) {
    const call =
      statement.type === "ExpressionStatement" && statement.expression.type === "CallExpression"
        ? statement.expression
        : undefined;
    const mark = pathOf(call?.callee);
    if (mark === startMark(prefix)) {
      const [first] = call!.arguments;
      const index = Number(script.code.slice(first.start, first.end));
      open = last = { index, start: statement.end, end: statement.end, answers: [] };
      output.parts.set(index, open);
    } else if (mark === endMark(prefix)) {
      open!.answers = call!.arguments;
      open = undefined;
    } else if (open) {
      open.end = statement.end;
    } else if (statement.type === "VariableDeclaration") {
      for (const { id, init } of statement.declarations) noteVariable(id as Identifier, init!, last?.index);
    }
    owners.push(open);
  }
  return output;
};

// Gives each file of Rollup's output a scope of its own again, so that its names stay off the board's globals.
import type { AnyNode, Identifier } from "acorn";
import { findEarlyUses } from "../../dialect/hoisting.js";
import type { Binding } from "../../dialect/scopes.js";
import { memberOf } from "../../dialect/values.js";
import { obtain } from "../../maps.js";
import { addedTo, type Edit, editScript, joinScripts, replace, type Script, type Span } from "../../script.js";
import { isOwnDefault, type ProjectFile } from "../file.js";
import { forEachName, rename } from "../rename.js";
import { type Globals, member } from "./globals.js";
import type { Input } from "./inputs.js";
import type { Output, Part } from "./output.js";

export interface Scopes {
  /** The id, if a node of the output stands for a plain module as a whole. */
  plainModuleOf(node: AnyNode): string | undefined;
  isMissing(node: AnyNode): boolean;
  /** What a variable of the output, or a member of one, is called in any other file. */
  valueOf(node: AnyNode): string;
  /** The uses, in files that were shown whole, of exports that are not there. */
  missing: Identifier[];
  /** The text of a file that was shown whole. Call it when `valueOf` has been asked for all. */
  textOf(part: Part): Script;
  /** The functions that a circle of files needs before their own file has run. */
  earlyFunctions(): Script;
}

/** JavaScript makes every file's functions before it runs any file. */
const findEarlyFunctions = ({ syntax, partAt }: Output): Binding[] => {
  const uses = findEarlyUses(syntax.program, syntax.names).filter(
    ({ binding }) =>
      binding.hoisted!.isFunction && !binding.changes && syntax.names.topLevel.get(binding.name) === binding,
  );
  const isNeeded = uses.some(({ identifier, binding }) => partAt(identifier.start) !== partAt(binding.body!.start));
  return isNeeded ? [...new Set(uses.map(({ binding }) => binding))].filter(({ body }) => partAt(body!.start)) : [];
};

/** Rollup tells two variables of one name apart by an ending such as $1. With the scopes apart, there is no need. */
const nameAsWritten = (name: string, written: Set<string>): string => {
  const stem = /^([^$]+)\$\w+$/.exec(name)?.[1];
  return stem && written.has(stem) && !written.has(name) ? stem : name;
};

/** `fileWithId` finds a plain module that is in the bundle. */
export const separateScopes = (
  output: Output,
  inputs: Input[],
  globals: Globals,
  fileWithId: (id: string) => ProjectFile | undefined,
): Scopes => {
  const { script, syntax, partAt, plainModules, shims } = output;
  const { bindingOf, topLevel } = syntax.names;
  const stubs = new Map(
    inputs.flatMap(({ file, outline }) =>
      [...(outline?.stubs ?? [])].map(([name, meant]) => [name, meant === "default" ? file : meant] as const),
    ),
  );
  const early = new Set(inputs.some(({ file }) => file.isInCircle) ? findEarlyFunctions(output) : []);
  const earlyBodies = new Set([...early].map(({ body }) => body));

  const plainModuleOf: Scopes["plainModuleOf"] = (node) => {
    if (node.type !== "MemberExpression") return plainModules.get(bindingOf(node)!);
    const id = memberOf(node) === "default" ? plainModules.get(bindingOf(node.object)!) : undefined;
    return id !== undefined && isOwnDefault(fileWithId(id)) ? id : undefined;
  };
  const isMissing: Scopes["isMissing"] = (node) => shims.has(bindingOf(node)!);

  const valueOf: Scopes["valueOf"] = (node) => {
    const id = plainModuleOf(node);
    if (id !== undefined) return globals.nameFor(id);
    if (node.type === "MemberExpression") return valueOf(node.object) + member(memberOf(node)!);
    const binding = bindingOf(node);
    return binding && !isMissing(node) ? globals.nameFor(stubs.get(binding.name) ?? binding) : "undefined";
  };

  const writtenNames = new Map<Part, Set<string>>();
  const localName = (name: string, part: Part): string => {
    if (!name.includes("$")) return name;
    const { bindings } = inputs[part.index].file.syntax!.names;
    return nameAsWritten(
      name,
      obtain(writtenNames, part, () => new Set(bindings.map((each) => each.name))),
    );
  };

  /** By the part that they are in, or by the early function, which leaves its part. */
  const edits = new Map<Span, Edit[]>();
  const editsIn = (span: Span): Edit[] => obtain(edits, span, () => []);
  const missing: Identifier[] = [];
  const setElsewhere = new Set<Binding>();
  const writes = new Set(syntax.names.uses.flatMap(({ identifier, isWrite }) => (isWrite ? identifier : [])));

  forEachName(syntax.program, (node, ancestors) => {
    const [part, binding] = [partAt(node.start), bindingOf(node)];
    if (!part || !binding || !inputs[part.index] || inputs[part.index].outline) return;
    const place = earlyBodies.has(ancestors[1]) ? ancestors[1] : part;
    const isOwn =
      topLevel.get(node.name) !== binding ||
      (early.has(binding) ? binding.declarations.includes(node) : partAt(binding.declarations[0].start) === place);
    const parent = ancestors.at(-2)!;
    const text = isOwn ? localName(node.name, part) : valueOf(node);
    if (isMissing(node)) missing.push(node);
    if (!isOwn && writes.has(node)) setElsewhere.add(binding);
    const isOwnDefaultOfPlain = "object" in parent && parent.object === node && plainModuleOf(parent) !== undefined;
    if (isOwnDefaultOfPlain) editsIn(place).push(replace(parent, text));
    else if (text !== node.name) editsIn(place).push(rename(node, ancestors, text));
  });
  for (const { body } of early) editsIn(partAt(body!.start)!).push(replace(body!, ";"));

  const variablesIn = new Map<Part | undefined, Binding[]>();
  for (const binding of topLevel.values()) {
    const part = binding.declarations.length && !early.has(binding) ? partAt(binding.declarations[0].start) : undefined;
    obtain(variablesIn, part, () => []).push(binding);
  }

  return {
    plainModuleOf,
    isMissing,
    valueOf,
    missing,
    textOf(part) {
      const published = (variablesIn.get(part) ?? []).flatMap((variable) =>
        globals.publish(variable, syntax, localName(variable.name, part), part.start, setElsewhere.has(variable)),
      );
      return editScript(script, [...published, ...editsIn(part)], part);
    },
    earlyFunctions: () =>
      joinScripts(
        [...early].flatMap((binding) => [
          addedTo(script, `${globals.nameFor(binding)} = `, binding.body!.start),
          editScript(script, editsIn(binding.body!), binding.body),
          addedTo(script, ";\n", binding.body!.start),
        ]),
      ),
  };
};

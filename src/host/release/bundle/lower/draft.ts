// The steps that one file goes through. Each makes a new text, which is read again for the next.
import { findSharedArguments } from "../../dialect/arguments.js";
import type { Finding } from "../../dialect/finding.js";
import { findMissingMethods } from "../../dialect/prototypes.js";
import { findMissingSyntax } from "../../dialect/syntax.js";
import { type Located, locate } from "../../findings.js";
import { type Edit, editScript, type Script } from "../../script.js";
import { type Analysis, analyse, type ProjectFile } from "../file.js";
import { dropUnused } from "../link/rollup.js";
import { forEachName, ownName, rename } from "../rename.js";
import { editsBeforeEs5, findUnlowerable } from "./es5.js";

export interface Draft {
  script: Script;
  syntax: Analysis;
}

/** A step that leaves what cannot be read is not taken, and the last check then reports what it should have mended. */
const redraft = (draft: Draft, script: Script): Draft => {
  const { syntax } = script.code === draft.script.code ? draft : analyse(script.code);
  return syntax ? { script, syntax } : draft;
};

const edited = (draft: Draft, edits: Edit[]): Draft => redraft(draft, editScript(draft.script, edits));

const faultsOf = ({ program, names }: Analysis): Finding[] => [
  ...findMissingSyntax(program),
  ...findMissingMethods(program, names),
  ...findSharedArguments(program, names),
];

const isBeyondRemedy = ({ fatal, remedy }: Finding): boolean => fatal && !remedy;

/** Whether any of these steps may change it. */
export const hasFaults = (syntax: Analysis): boolean => faultsOf(syntax).some(({ fatal, remedy }) => fatal || remedy);

export const needsEs5 = ({ syntax }: Draft): boolean => faultsOf(syntax).some(({ remedy }) => remedy === "lowering");

/** What would be refused may be in a part that nothing uses. */
export const withoutUnusedFaults = async (draft: Draft): Promise<Draft> =>
  faultsOf(draft.syntax).some(isBeyondRemedy) ? redraft(draft, await dropUnused(draft.script)) : draft;

/** `hasSubclass` is of the whole project. What cannot be lowered goes to `refusals`. */
export const inEs5 = async (
  draft: Draft,
  prefix: string,
  hasSubclass: boolean,
  refusals: Located[],
): Promise<Draft> => {
  // The compiler would hide some of these from the last check.
  const faults = [...faultsOf(draft.syntax).filter(isBeyondRemedy), ...findUnlowerable(draft.syntax, hasSubclass)];
  const { toEs5 } = await import("../compiler/index.js");
  const { script, mistakes } = toEs5(editScript(draft.script, editsBeforeEs5(draft.syntax, prefix)));
  for (const refusal of [...locate(draft.script, faults), ...mistakes]) refusals.push(refusal);
  if (mistakes.length) return draft;

  const { syntax, findings } = analyse(script.code);
  if (syntax) return { script, syntax };
  const message = "this cannot be lowered for Espruino: write it in another way";
  refusals.push(...locate(script, [{ ...findings[0], message }]));
  return draft;
};

/** The compiler adds variables, and makes a block's the whole file's. Only the names that the user made global may be. */
export const withoutNewGlobals = (draft: Draft, entry: ProjectFile, prefix: string): Draft => {
  const { program, names } = draft.syntax;
  const words = new Set(entry.source.match(/[\w$]+/g));
  const isWritten = (name: string): boolean => entry.syntax!.names.topLevel.has(name) && words.has(name);
  const added = new Set(
    [...names.topLevel.values()].filter(({ name }) => !name.startsWith(prefix) && !isWritten(name)),
  );
  const edits: Edit[] = [];
  forEachName(program, (node, ancestors) => {
    if (added.has(names.bindingOf(node)!)) edits.push(rename(node, ancestors, ownName(prefix, node.name)));
  });
  return edited(draft, edits);
};

/** Makes the small edits that the check offers. */
export const withRemedies = (draft: Draft): Draft =>
  edited(
    draft,
    faultsOf(draft.syntax).flatMap(({ remedy }) => (Array.isArray(remedy) ? remedy : [])),
  );

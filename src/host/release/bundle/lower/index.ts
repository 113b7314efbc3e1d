// Rewrites what Espruino lacks, in those files of a bundle that have any of it. All other files stay as they are.
import { findSharedArguments } from "../../dialect/arguments.js";
import type { Finding } from "../../dialect/finding.js";
import { findMissingMethods } from "../../dialect/prototypes.js";
import { findMissingSyntax } from "../../dialect/syntax.js";
import { type Located, locate } from "../../findings.js";
import { type Edit, editScript, type Script } from "../../script.js";
import { type Analysis, analyse, type ProjectFile } from "../file.js";
import { dropUnused } from "../link/rollup.js";
import { forEachName, ownName, rename } from "../rename.js";
import { hasClass, hasForeignBase } from "./classes.js";
import { editsBeforeEs5, findUnlowerable } from "./es5.js";
import { allLateFunctions, functionsNeededEarly, hoist, unsureVariables } from "./hoist.js";

/** A text on its way through the steps. */
interface Draft {
  script: Script;
  syntax: Analysis;
}

/** A part of the bundle that has no `import` or `export` left. */
export interface Unit {
  script: Script;
  /** Unset for code that comes from several files. */
  file?: ProjectFile;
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
const needsEs5 = ({ syntax }: Draft): boolean =>
  findMissingSyntax(syntax.program).some(({ remedy }) => remedy === "lowering");
const needsWork = (syntax: Analysis): boolean =>
  faultsOf(syntax).some(({ fatal, remedy }) => fatal || remedy) || functionsNeededEarly(syntax).size > 0;

/** The compiler adds variables, and makes a block's the whole file's. Only the names that the user made global may be. */
const hideNewGlobals = (draft: Draft, { source, syntax: written }: ProjectFile, prefix: string): Draft => {
  const { program, names } = draft.syntax;
  const words = new Set(source.match(/[\w$]+/g));
  const isNew = (name: string): boolean =>
    !name.startsWith(prefix) && !(written!.names.topLevel.has(name) && words.has(name));
  const added = new Set([...names.topLevel.values()].filter(({ name }) => isNew(name)));
  const edits: Edit[] = [];
  forEachName(program, (node, ancestors) => {
    if (added.has(names.bindingOf(node)!)) edits.push(rename(node, ancestors, ownName(prefix, node.name)));
  });
  return edited(draft, edits);
};

export const lower = async (
  units: Unit[],
  entry: ProjectFile,
  prefix: string,
): Promise<{ scripts: Map<Unit, Script>; findings: Located[] }> => {
  const findings: Located[] = [];

  const draftOf = async ({ script, file }: Unit): Promise<Draft | undefined> => {
    const syntax = script === file?.script ? file.syntax : analyse(script.code).syntax;
    if (!syntax) return undefined;
    const mayBeUnused = file !== entry && faultsOf(syntax).some(isBeyondRemedy);
    return mayBeUnused ? redraft({ script, syntax }, await dropUnused(script)) : { script, syntax };
  };

  const inEs5 = async (draft: Draft): Promise<Draft> => {
    // The compiler would hide some of these from the last check.
    const refused = [
      ...findMissingSyntax(draft.syntax.program).filter(isBeyondRemedy),
      ...findUnlowerable(draft.syntax),
    ];
    const { toEs5 } = await import("../compiler/index.js");
    const { script, mistakes } = toEs5(editScript(draft.script, editsBeforeEs5(draft.syntax, prefix)));
    for (const finding of [...locate(draft.script, refused), ...mistakes]) findings.push(finding);
    if (mistakes.length) return draft;
    const { syntax, findings: faults } = analyse(script.code);
    if (syntax) return { script, syntax };
    findings.push(
      ...locate(script, [{ ...faults[0], message: "this cannot be lowered for Espruino: write it in another way" }]),
    );
    return draft;
  };

  const mend = async (first: Draft, file: ProjectFile | undefined, isLowered: boolean): Promise<Script> => {
    let draft = isLowered ? await inEs5(first) : first;
    if (file === entry) draft = hideNewGlobals(draft, entry, prefix);
    draft = edited(
      draft,
      faultsOf(draft.syntax).flatMap(({ remedy }) => (Array.isArray(remedy) ? remedy : [])),
    );
    const { script, syntax } = draft;
    const functions = isLowered ? allLateFunctions(syntax) : functionsNeededEarly(syntax);
    return hoist(script, syntax, functions, isLowered ? unsureVariables(syntax) : [], ownName(prefix, "block"));
  };

  // A file's own text has been read already, and shows whether what is left of it may need anything.
  const drafts = new Map<Unit, Draft>();
  const addDrafts = async (isWanted: (syntax: Analysis, file: ProjectFile) => boolean): Promise<void> => {
    for (const unit of units) {
      const { file } = unit;
      const isNew = !drafts.has(unit) && (!file || (file.syntax && !file.data && isWanted(file.syntax, file)));
      const draft = isNew && (await draftOf(unit));
      if (draft) drafts.set(unit, draft);
    }
  };
  await addDrafts((syntax, file) => needsWork(syntax) || (file === entry && file.script.code !== file.source));

  const lowered = new Set([...drafts.values()].filter(needsEs5));
  const mayMixClasses =
    [...lowered].some(({ syntax }) => hasClass(syntax)) &&
    units.some(({ file }) => file?.syntax && hasForeignBase(file.syntax));
  if (mayMixClasses) {
    await addDrafts(hasClass);
    for (const draft of drafts.values()) if (hasClass(draft.syntax)) lowered.add(draft);
  }

  const scripts = new Map(units.map((unit) => [unit, unit.script]));
  for (const [unit, draft] of drafts) scripts.set(unit, await mend(draft, unit.file, lowered.has(draft)));
  return { scripts, findings };
};

// Rewrites what Espruino lacks, in those files of a bundle that have any of it. All other files stay as they are.
import type { Located } from "../../findings.js";
import type { Script } from "../../script.js";
import { type Analysis, analyse, type ProjectFile } from "../file.js";
import { ownName } from "../rename.js";
import { hasClass, hasForeignBase, hasSubclass } from "./classes.js";
import {
  type Draft,
  hasFaults,
  inEs5,
  needsEs5,
  withoutNewGlobals,
  withoutUnusedFaults,
  withRemedies,
} from "./draft.js";
import { allLateFunctions, functionsNeededEarly, hoist, unsureVariables } from "./hoist.js";

/** A part of the bundle that has no `import` or `export` left. */
export interface Unit {
  script: Script;
  /** Unset for code that comes from several files. */
  file?: ProjectFile;
}

export interface Lowered {
  scripts: Map<Unit, Script>;
  refusals: Located[];
}

export const lower = async (units: Unit[], entry: ProjectFile, prefix: string): Promise<Lowered> => {
  const drafts = new Map<Unit, Draft>();
  /** A file's own text has been read already, so that decides whether it is worth reading what is left of it. */
  const addDrafts = async (isWanted: (syntax: Analysis, file: ProjectFile) => boolean): Promise<void> => {
    for (const unit of units) {
      const { script, file } = unit;
      if (drafts.has(unit) || (file && (file.data || !file.syntax || !isWanted(file.syntax, file)))) continue;
      const { syntax } = script === file?.script ? file : analyse(script.code);
      if (syntax) drafts.set(unit, file === entry ? { script, syntax } : await withoutUnusedFaults({ script, syntax }));
    }
  };
  const anyFile = (test: (syntax: Analysis) => boolean): boolean =>
    units.some(({ file }) => file?.syntax && test(file.syntax));

  const isEntryCompiled = entry.script.code !== entry.source;
  await addDrafts(
    (syntax, file) => hasFaults(syntax) || functionsNeededEarly(syntax).size > 0 || (file === entry && isEntryCompiled),
  );
  const forEs5 = new Set([...drafts.values()].filter(needsEs5));
  const mayExtend = [...forEs5].some(({ syntax }) => hasClass(syntax)) && anyFile(hasSubclass);
  if (mayExtend && anyFile(hasForeignBase)) {
    await addDrafts(hasClass);
    for (const draft of drafts.values()) if (hasClass(draft.syntax)) forEs5.add(draft);
  }

  const lowered: Lowered = { scripts: new Map(units.map((unit) => [unit, unit.script])), refusals: [] };
  for (const [unit, first] of drafts) {
    const isInEs5 = forEs5.has(first);
    const draft = isInEs5 ? await inEs5(first, prefix, mayExtend, lowered.refusals) : first;
    const { script, syntax } = withRemedies(unit.file === entry ? withoutNewGlobals(draft, entry, prefix) : draft);
    const [functions, variables] = isInEs5
      ? [allLateFunctions(syntax), unsureVariables(syntax)]
      : [functionsNeededEarly(syntax), []];
    lowered.scripts.set(unit, hoist(script, syntax, functions, variables, ownName(prefix, "block")));
  }
  return lowered;
};

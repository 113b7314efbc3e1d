// Finds what Espruino 2v29 cannot run. The build applies it to board modules, and `pack` to applications.
import { type Located, locate } from "../findings.js";
import { scriptOf } from "../script.js";
import { findSharedArguments } from "./arguments.js";
import { findMissingBuiltIns } from "./built-ins.js";
import type { Finding } from "./finding.js";
import { findHoisting } from "./hoisting.js";
import { findLanguageTraps } from "./language-traps.js";
import { findLibraryTraps } from "./library-traps.js";
import { readProgram, type Reading } from "./parse.js";
import { findMissingMethods } from "./prototypes.js";
import { resolveNames } from "./scopes.js";
import { findMissingSyntax } from "./syntax.js";

const FINDERS = [
  findMissingSyntax,
  findHoisting,
  findMissingBuiltIns,
  findMissingMethods,
  findSharedArguments,
  findLanguageTraps,
  findLibraryTraps,
];

/** In the order of the source. */
export const findProblems = ({ program, findings }: Reading): Finding[] => {
  if (!program) return findings;
  const names = resolveNames(program);
  return [...findings, ...FINDERS.flatMap((find) => find(program, names))].sort((a, b) => a.at - b.at);
};

export const checkDialect = (source: string): Located[] =>
  locate(scriptOf(source, "source"), findProblems(readProgram(source)));

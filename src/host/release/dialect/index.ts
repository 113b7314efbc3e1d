// Finds what Espruino 2v29 cannot run. The build applies it to board modules, and `pack` to applications.
import type { Program } from "acorn";
import { findMissingBuiltIns } from "./built-ins.js";
import type { Finding } from "./finding.js";
import { findHoisting } from "./hoisting.js";
import { findMisbehaviour } from "./misbehaviour.js";
import { readProgram } from "./parse.js";
import { resolveNames } from "./scopes.js";
import { findMissingSyntax } from "./syntax.js";

export { readProgram };

/** Both count from 1. */
export interface Position {
  line: number;
  column: number;
}

export type Problem = Omit<Finding, "at"> & Position;

/** Returns a function from an offset in `source` to its position. */
export const createLocator = (source: string): ((at: number) => Position) => {
  const starts = [0, ...Array.from(source.matchAll(/\n/g), ({ index }) => index + 1)];
  return (at) => {
    let [line, next] = [0, starts.length];
    while (next - line > 1) {
      const middle = (line + next) >> 1;
      if (starts[middle] <= at) line = middle;
      else next = middle;
    }
    return { line: line + 1, column: at - starts[line] + 1 };
  };
};

const findIn = (program: Program): Finding[] => {
  const uses = resolveNames(program);
  return [findMissingSyntax, findHoisting, findMissingBuiltIns, findMisbehaviour].flatMap((find) =>
    find(program, uses),
  );
};

export const checkDialect = (source: string): Problem[] => {
  const { program, findings } = readProgram(source);
  const locate = createLocator(source);
  return [...findings, ...(program ? findIn(program) : [])]
    .sort((a, b) => a.at - b.at)
    .map(({ at, message, fatal }) => ({ ...locate(at), message, fatal }));
};

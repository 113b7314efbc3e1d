// Finds what Espruino 2v29 cannot run. The build applies it to board modules, and `pack` to applications.
import { getLineInfo, parse, type Program } from "acorn";
import { findMissingBuiltIns } from "./built-ins.js";
import type { Finding } from "./finding.js";
import { findHoisting } from "./hoisting.js";
import { resolveNames } from "./scopes.js";
import { findMissingSyntax } from "./syntax.js";

export interface Problem extends Omit<Finding, "at"> {
  line: number;
  column: number;
}

const findAll = (source: string): Finding[] => {
  const nul = source.indexOf("\0");
  if (nul >= 0) return [{ at: nul, message: "Espruino stops reading at a NUL byte", fatal: true }];
  let program: Program;
  try {
    program = parse(source, { ecmaVersion: "latest", sourceType: "script", allowHashBang: false, ranges: true });
  } catch (error) {
    const { pos, message } = error as SyntaxError & { pos: number };
    const cause = /sourceType/.test(message) ? "Espruino has no import or export: use require" : message;
    return [{ at: pos, message: cause.replace(/ \(\d+:\d+\)$/, ""), fatal: true }];
  }
  const scopes = resolveNames(program);
  return [...findMissingSyntax(program), ...findHoisting(program, scopes), ...findMissingBuiltIns(program, scopes)];
};

export const checkDialect = (source: string): Problem[] =>
  findAll(source)
    .sort((a, b) => a.at - b.at)
    .map(({ at, message, fatal }) => {
      const { line, column } = getLineInfo(source, at);
      return { line, column: column + 1, message, fatal };
    });

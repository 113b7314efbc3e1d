// What is wrong with an application, by the user's own file and line.
import { InputError } from "../input.js";
import type { Finding } from "./dialect/finding.js";
import type { Place, Script } from "./script.js";

/** More would bury the first, which is the one to mend. */
const MAX_SHOWN = 100;
const MAX_MESSAGE = 300;

export type Located = Omit<Finding, "at"> & Place;

export const locate = (script: Script, findings: Finding[]): Located[] =>
  findings.map(({ at, message, fatal }) => ({ ...script.placeOf(at), message, fatal }));

/** An error with a line for each finding. */
export class Findings extends InputError {
  constructor(readonly lines: string[]) {
    super(lines.join("\n"));
  }
}

const linesOf = (findings: Located[]): string[] => {
  const lines = findings
    .slice(0, MAX_SHOWN)
    .map(({ file, line, column, message }) => `${file}:${line}:${column}: ${message.slice(0, MAX_MESSAGE)}`);
  return findings.length > MAX_SHOWN ? [...lines, `and ${findings.length - MAX_SHOWN} more`] : lines;
};

/** Warns of all that is not fatal, and then throws all that is. */
export const reportFindings = (findings: Located[], warn: (message: string) => void): void => {
  linesOf(findings.filter(({ fatal }) => !fatal)).forEach((line) => warn(line));
  const fatal = findings.filter((finding) => finding.fatal);
  if (fatal.length) throw new Findings(linesOf(fatal));
};

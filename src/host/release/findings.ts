// What is wrong with an application, by the user's own file and line.
import { InputError } from "../input.js";
import { firstOf } from "../lists.js";
import type { Finding } from "./dialect/finding.js";
import type { Place, Script } from "./script.js";

/** More would bury the first, which is the one to mend. */
const MAX_SHOWN = 100;
const MAX_MESSAGE = 300;

export type Located = Pick<Finding, "message" | "fatal"> & Place;

/** One without a place has the file's name in its message. */
export type Remark = Located | Pick<Finding, "message" | "fatal">;

export const locate = (script: Script, findings: Finding[]): Located[] =>
  findings.map(({ at, message, fatal }) => ({ ...script.placeOf(at), message, fatal }));

/** An error with a line for each finding. */
export class Findings extends InputError {
  constructor(readonly lines: string[]) {
    super(lines.join("\n"));
  }
}

const lineOf = (remark: Remark): string =>
  "file" in remark
    ? `${remark.file}:${remark.line}:${remark.column}: ${remark.message.slice(0, MAX_MESSAGE)}`
    : remark.message;

const linesOf = (remarks: Remark[]): string[] => {
  // A file may be checked both before and after it is lowered, so a line can come twice.
  const lines = [...new Set(remarks.filter((remark) => "file" in remark).map(lineOf))];
  return [...firstOf(lines, MAX_SHOWN, String), ...remarks.filter((remark) => !("file" in remark)).map(lineOf)];
};

/** Warns of all that is not fatal, and then throws all that is. */
export const reportFindings = (remarks: Remark[], warn?: (message: string) => void): void => {
  linesOf(remarks.filter(({ fatal }) => !fatal)).forEach((line) => warn?.(line));
  const fatal = remarks.filter((remark) => remark.fatal);
  if (fatal.length) throw new Findings(linesOf(fatal));
};

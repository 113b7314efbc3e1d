// A file of a project, and which kind of module it is.
import type { Program } from "acorn";
import { readProgram, type Syntax } from "../dialect/parse.js";
import type { Finding } from "../dialect/finding.js";
import { type Names, resolveNames } from "../dialect/scopes.js";
import type { Requirement } from "../requires.js";
import type { Script } from "../script.js";
import type { Data } from "./data.js";

export interface Analysis extends Syntax {
  names: Names;
  /** Where the parser had to depart from the standard. */
  findings: Finding[];
}

export interface ProjectFile {
  path: string;
  /** Its name among the board's modules. Unset for an entry file that nothing asks for. */
  id?: string;
  /** Its text as the user wrote it. Empty for data. */
  source: string;
  /** As JavaScript. */
  script: Script;
  /** Unset if it cannot be read. */
  syntax?: Analysis;
  data?: Data;
  requirements: Requirement[];
  /** The file that each name in it leads to. */
  targets: Map<string, ProjectFile>;
  /** Whether it is of an npm package that says that its files do nothing but export. */
  isPure?: boolean;
  /** Whether it may be asked for while it is still loading. */
  isInCircle: boolean;
}

/** Only `findings` is set if the code cannot be read. */
export const analyse = (code: string): { syntax?: Analysis; findings: Finding[] } => {
  const reading = readProgram(code, true);
  return {
    syntax: reading.program && { ...reading, names: resolveNames(reading.program) },
    findings: reading.findings,
  };
};

export const statementsOf = ({ syntax }: ProjectFile): Program["body"] => syntax?.program.body ?? [];

export const hasEsExports = (file: ProjectFile): boolean =>
  statementsOf(file).some(({ type }) => type.startsWith("Export"));

/** A file that cannot export in either way counts as an ES module. Any other module is a plain one. */
export const isEsModule = (file?: ProjectFile): boolean =>
  !!file?.syntax && (hasEsExports(file) || !/\b(exports|module|this)\b/.test(file.script.code));

/** A plain module is its own default export, unless it has the mark of a tool that has translated an ES module. */
export const isOwnDefault = (file?: ProjectFile): boolean =>
  !(file?.script.code.includes("__esModule") && /\bdefault\b/.test(file.script.code));

// From the user's files to the one checked script that a board runs.
import { decodeSource, InputError } from "../input.js";
import { boardModuleNames } from "../paths.js";
import { bundle } from "./bundle/index.js";
import { isBuiltIn } from "./dialect/built-ins.js";
import type { Finding } from "./dialect/finding.js";
import { findProblems } from "./dialect/index.js";
import { readProgram } from "./dialect/parse.js";
import { locate, reportFindings } from "./findings.js";
import { minify } from "./minify/index.js";
import { modulesMadeBy, type Requirement, requirementsOf } from "./requires.js";
import { scriptOf } from "./script.js";

export interface BuildOptions {
  /** Takes in what the entry file requires or imports: local files, `modules/`, JSON, text and TypeScript. */
  bundle?: boolean;
  minify?: boolean;
  /** Modules that the boards have in Storage. */
  external?: string[];
  /** Goes on with a warning where the check finds something that Espruino cannot run. */
  force?: boolean;
  /** Gets each warning. By default they are dropped. */
  warn?: (message: string) => void;
  /**
   * Gets the path of each file that goes into a bundle, before it is read.
   * @internal
   */
  onRead?: (path: string) => void;
}

/** @internal */
export interface Application {
  /** UTF-8 with LF, so that one source gives one package on every system. */
  bytes: Buffer;
  /** The modules that it will ask the board for. */
  required: string[];
  /** Those of them that are neither built in, ours nor external. */
  missing: string[];
  /** Also true where it computes a name, or leaves a module to Storage that may ask for this one. */
  mayRequire(module: string): boolean;
}

const namesOf = (requirements: Requirement[]): string[] => [...new Set(requirements.flatMap(({ name }) => name ?? []))];

const unbundled = ({ name, at }: Requirement): Finding => ({
  at,
  message: `boards may not have ${JSON.stringify(name)}: use --bundle, or name it in --external`,
  fatal: false,
});

/**
 * `name` is the entry file's path, and `bytes` are its contents.
 * @internal
 */
export const buildApplication = async (bytes: Buffer, name: string, options: BuildOptions): Promise<Application> => {
  const { external = [], force = false, warn = () => {}, onRead } = options;
  const ours = boardModuleNames();
  const isKnown = (module: string): boolean => isBuiltIn(module) || ours.includes(module);
  const isOnBoard = (module: string): boolean => isKnown(module) || external.includes(module);
  const text = decodeSource(bytes, name);
  if (!text.trim()) throw new InputError(`${name} is empty`);

  const bundled = options.bundle ? await bundle(scriptOf(text, name), name, { isOnBoard, force, onRead }) : undefined;
  const script = bundled?.script ?? scriptOf(text, name);
  const reading = readProgram(script.code);
  const problems = findProblems(reading).map((problem) => ({ ...problem, fatal: problem.fatal && !force }));
  const isTypeScript = !bundled && /\.[cm]?ts$/.test(name) && problems.some(({ fatal }) => fatal);
  if (isTypeScript) throw new InputError(`${name} is TypeScript, which needs --bundle`);

  const { program } = reading;
  const asked = (program ? requirementsOf(program) : []).filter((found) => !bundled?.holds(found.name));
  const made = program ? modulesMadeBy(program) : [];
  const missing = asked.filter(
    ({ name: module }) => module !== undefined && !isOnBoard(module) && !made.includes(module),
  );
  reportFindings([...(bundled?.findings ?? locate(script, missing.map(unbundled))), ...locate(script, problems)], warn);
  if (options.minify && !program) warn(`${name} cannot be read as JavaScript, and so is not minified`);

  return {
    bytes: Buffer.from(options.minify && reading.program ? minify(script.code, reading) : script.code),
    required: namesOf(asked),
    missing: namesOf(missing),
    mayRequire: (module) =>
      !program ||
      bundled?.isAllRead === false ||
      asked.some((found) => found.name === module || !isKnown(found.name ?? "")),
  };
};

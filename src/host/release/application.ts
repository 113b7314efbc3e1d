// From the user's files to the one checked script that a board runs.
import type { Program } from "acorn";
import type { Binary } from "../../../hal/hal.js";
import { decodeSource, InputError } from "../input.js";
import { boardModuleNames } from "../paths.js";
import type { Mark } from "../trace/map-file.js";
import { findToolTraps } from "./board-fit.js";
import { PLACEHOLDER } from "./bundle/data.js";
import { bundle } from "./bundle/index.js";
import { isBuiltIn } from "./dialect/built-ins.js";
import type { Finding } from "./dialect/finding.js";
import { findProblems } from "./dialect/index.js";
import { readProgram } from "./dialect/parse.js";
import { locate, type Remark, reportFindings } from "./findings.js";
import { marksOf, type Move } from "./marks.js";
import { minify, wholeTokens } from "./minify/index.js";
import { literalOf, rawString } from "./raw-strings.js";
import { modulesMadeBy, type Requirement, requirementsOf } from "./requires.js";
import { lineStartsOf, scriptOf } from "./script.js";

export interface BuildOptions {
  /** Takes in what the entry file requires or imports: local files, `modules/`, npm packages and data. Lowers what Espruino lacks. */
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
  /** What a board gets. Code is in UTF-8 with LF, so that one source gives one package on every system. */
  bytes: Buffer;
  /** The same as JavaScript that any parser reads. */
  text: string;
  /** The modules that it will ask the board for. */
  required: string[];
  /** Those of them that are neither built in, ours nor external. */
  missing: string[];
  /** Also true where it computes a name, or leaves a module to Storage that may ask for this one. */
  mayRequire(module: string): boolean;
}

/** @internal */
export interface Draft extends Application {
  /** Nothing has been said of them yet, and the rest is of no use if one is fatal. */
  findings: Remark[];
  /** For a source map. */
  marks(): Mark[];
  /** Unset if it cannot be read. */
  program?: Program;
  /** False if a file of its bundle cannot be read. */
  isAllRead: boolean;
}

const namesOf = (requirements: Requirement[]): string[] => [...new Set(requirements.flatMap(({ name }) => name ?? []))];

const unbundled = ({ name, at }: Requirement): Finding => ({
  at,
  message: `boards may not have ${JSON.stringify(name)}: use --bundle, or name it in --external`,
  fatal: false,
});

const withHint = (problem: Finding): Finding =>
  problem.remedy ? { ...problem, message: `${problem.message}; --bundle mends that` } : problem;

/** `code` with each of the bundle's large strings in its place, as bytes. */
const withStrings = (code: string, strings: Map<string, Buffer>, spell: (contents: Buffer) => Binary): Buffer => {
  const binary = Buffer.from(code).toString("latin1");
  const filled = binary.replace(PLACEHOLDER, (found) => (strings.has(found) ? spell(strings.get(found)!) : found));
  return Buffer.from(filled, "latin1");
};

/**
 * `name` is the entry file's path, and `bytes` are its contents. `findMore` is a further check.
 * @internal
 */
export const draftApplication = async (
  bytes: Buffer,
  name: string,
  options: BuildOptions,
  findMore: (program: Program) => Finding[] = () => [],
): Promise<Draft> => {
  const { external = [], force = false, onRead } = options;
  const ours = boardModuleNames();
  const isKnown = (module: string): boolean => isBuiltIn(module) || ours.includes(module);
  const isOnBoard = (module: string): boolean => isKnown(module) || external.includes(module);
  const text = decodeSource(bytes, name);
  if (!text.trim()) throw new InputError(`${name} is empty`);

  const bundled = options.bundle ? await bundle(text, name, { isOnBoard, force, onRead }) : undefined;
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
  const misfits = locate(script, program ? [...findToolTraps(program), ...findMore(program)] : []);
  const findings: Remark[] = [
    ...(bundled?.findings ?? locate(script, missing.map(unbundled))),
    ...locate(script, bundled ? problems : problems.map(withHint)),
    ...misfits.filter(({ file }) => !bundled?.isData(file)),
  ];
  if (options.minify && !program && force) {
    findings.push({ message: `${name} cannot be read as JavaScript, and so is not minified`, fatal: false });
  }

  const minified = options.minify && reading.program ? minify(script.code, reading) : undefined;
  const code = minified?.code ?? script.code;
  const strings = bundled?.inFlash ?? new Map<string, Buffer>();
  const isAllRead = bundled?.isAllRead ?? true;
  return {
    bytes: withStrings(code, strings, rawString),
    text: withStrings(code, strings, (contents) => literalOf(contents.toString("latin1"))).toString(),
    required: namesOf(asked),
    missing: namesOf(missing),
    mayRequire: (module) =>
      !program || !isAllRead || asked.some((found) => found.name === module || !isKnown(found.name ?? "")),
    marks() {
      const starts = reading.program ? wholeTokens(reading.tokens).map(({ start }) => start) : lineStartsOf(code);
      const moves = minified?.moves ?? starts.map((start): Move => [start, start]);
      return marksOf(script, code, moves, (part) => withStrings(part, strings, rawString));
    },
    findings,
    program,
    isAllRead,
  };
};

/**
 * The same, but it warns of what is doubtful and throws what is wrong.
 * @internal
 */
export const buildApplication = async (bytes: Buffer, name: string, options: BuildOptions): Promise<Application> => {
  const draft = await draftApplication(bytes, name, options);
  reportFindings(draft.findings, options.warn);
  return draft;
};

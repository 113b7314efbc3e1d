// From the user's files to the one checked script that a board runs.
import { decodeSource, InputError } from "../input.js";
import { boardModuleNames } from "../paths.js";
import { checkDialect, createLocator, readProgram } from "./dialect/index.js";
import { type Located, reportFindings } from "./findings.js";
import { isBuiltIn, requirementsOf } from "./requires.js";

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

/** The bundler and the minifier are loaded only for those who ask for them. */
const minified = async (code: string): Promise<string> => {
  const [{ transform }, { DIALECT }] = await Promise.all([import("esbuild"), import("./project.js")]);
  return (await transform(code, { ...DIALECT, minify: true, legalComments: "none" })).code;
};

/**
 * `name` is the entry file's path, and `bytes` are its contents.
 * @internal
 */
export const buildApplication = async (bytes: Buffer, name: string, options: BuildOptions): Promise<Application> => {
  const { external = [], force = false, warn = () => {} } = options;
  const ours = boardModuleNames();
  const isOnBoard = (module: string): boolean =>
    isBuiltIn(module) || ours.includes(module) || external.includes(module);
  const text = decodeSource(bytes, name);
  if (!text.trim()) throw new InputError(`${name} is empty`);

  const bundled = options.bundle
    ? await (await import("./bundle.js")).bundle(name, isOnBoard, options.onRead)
    : undefined;
  const code = bundled?.code ?? text;
  const problems = checkDialect(code).map((problem): Located => ({
    ...problem,
    file: name,
    ...bundled?.originOf(problem),
    fatal: problem.fatal && !force,
  }));

  const { program } = readProgram(code);
  const requirements = program ? requirementsOf(program) : [];
  const missing = requirements.filter((found) => found.name !== undefined && !isOnBoard(found.name));
  const locate = createLocator(code);
  const unbundled = missing.map(({ name: module, at }): Located => {
    const message = `boards may not have ${JSON.stringify(module)}: use --bundle, or name it in --external`;
    return { file: name, ...locate(at), message, fatal: false };
  });
  const isTypeScript = !bundled && /\.[cm]?ts$/.test(name) && problems.some(({ fatal }) => fatal);
  if (isTypeScript) throw new InputError(`${name} is TypeScript, which needs --bundle`);
  reportFindings([...(bundled?.findings ?? unbundled), ...problems], warn);

  const result = options.minify ? await minified(code) : code;
  const [damage] = options.minify && !force ? checkDialect(result).filter(({ fatal }) => fatal) : [];
  if (damage) throw new InputError(`${name}: after minifying, ${damage.message}; leave out --minify`);
  const namesOf = (list: typeof requirements): string[] => [...new Set(list.flatMap((found) => found.name ?? []))];
  const mayRequire = (module: string): boolean =>
    requirements.some(
      (found) => found.name === module || !(isBuiltIn(found.name ?? "") || ours.includes(found.name ?? "")),
    );
  return { bytes: Buffer.from(result), required: namesOf(requirements), missing: namesOf(missing), mayRequire };
};

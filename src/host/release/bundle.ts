// Makes one script of an entry file and all that it requires or imports.
import { SourceMap, type SourceMapPayload, type SourceMapping } from "node:module";
import { relative, resolve } from "node:path";
import commonjs from "@rollup/plugin-commonjs";
import type { Program } from "acorn";
import { type Plugin, rollup, type RollupError } from "rollup";
import { InputError } from "../input.js";
import { createLocator, type Position, readProgram } from "./dialect/index.js";
import type { Located } from "./findings.js";
import { findFile, readSource, type Source } from "./project.js";
import { requirementsOf } from "./requires.js";

/** Imports the real entry, so that what that exports is not assigned to a `module` which a board lacks. */
const START = "\0start";

export interface Bundle {
  code: string;
  /** Where a place in `code` came from. */
  originOf(position: Position): Position & { file: string };
  findings: Located[];
}

const mapOf = (json: string): SourceMap => new SourceMap(JSON.parse(json) as SourceMapPayload);

const lookUp = (map: SourceMap, { line, column }: Position): (Position & { file: string }) | undefined => {
  const found: Partial<SourceMapping> = map.findEntry(line - 1, column - 1);
  if (found.generatedLine !== line - 1 || found.originalSource === undefined) return undefined;
  return { file: found.originalSource, line: found.originalLine! + 1, column: found.originalColumn! + 1 };
};

/** An Espruino module may replace its exports by `exports = …`, which Node's kind ignores. */
const replacesExports = (program: Program): boolean =>
  program.body.some(
    (node) =>
      node.type === "ExpressionStatement" &&
      node.expression.type === "AssignmentExpression" &&
      node.expression.left.type === "Identifier" &&
      node.expression.left.name === "exports",
  );

/** `isOnBoard` says which names need no file. */
export const bundle = async (
  entryName: string,
  isOnBoard: (name: string) => boolean,
  onRead?: (path: string) => void,
): Promise<Bundle> => {
  const entry = resolve(entryName);
  const findings: Located[] = [];
  const nameOf = (path: string): string => (resolve(path) === entry ? entryName : relative("", path));
  const fileFor = (name: string, importer: string): string | undefined =>
    isOnBoard(name) ? undefined : findFile(name, importer, entry);

  /** Notes what the file asks for in vain, and returns it as the bundler needs it. */
  const examine = (path: string, source: Source): Source => {
    const locate = createLocator(source.code);
    const map = source.map === undefined ? undefined : mapOf(source.map);
    const add = (at: number, message: string, fatal: boolean): unknown =>
      findings.push({ ...((map && lookUp(map, locate(at))) ?? locate(at)), file: nameOf(path), message, fatal });

    const { program, findings: faults } = readProgram(source.code, true);
    if (!program) {
      faults.forEach(({ at, message }) => add(at, message, true));
      return { code: "" };
    }
    for (const { name, at } of requirementsOf(program)) {
      if (name === undefined) add(at, "this name is computed, so the module is not bundled", false);
      else if (!isOnBoard(name) && !fileFor(name, path)) {
        add(
          at,
          `cannot find ${JSON.stringify(name)}: put it in modules/, or name it in --external if boards have it`,
          true,
        );
      }
    }
    return replacesExports(program) ? { ...source, code: source.code + "\nmodule.exports = exports;" } : source;
  };

  const project: Plugin = {
    name: "project",
    resolveId(name, importer) {
      if (name.startsWith("\0") || name === entry) return name === entry || name === START ? name : null;
      return fileFor(name, importer!) ?? { id: name, external: true };
    },
    async load(id) {
      if (id.startsWith("\0")) return id === START ? `import ${JSON.stringify(entry)};` : null;
      onRead?.(id);
      const source = examine(id, await readSource(id, nameOf(id), findings));
      // Espruino itself calls what the entry file names `onInit`.
      return { ...source, moduleSideEffects: id === entry ? "no-treeshake" : true };
    },
  };

  try {
    const build = await rollup({
      input: START,
      // Modules' code would change with `this` undefined, as it is in an ES module.
      context: "global",
      onwarn() {},
      plugins: [
        project,
        commonjs({
          extensions: [".js", ".cjs", ".ts", ".cts", ".mts", ".mjs", ""],
          // The entry file's variables stay global, and every other file runs when it is first required.
          strictRequires: [new RegExp(`^(?!${entry.replace(/\\/g, "/").replace(/\W/g, "\\$&")}$)`)],
          transformMixedEsModules: true,
          ignore: isOnBoard,
          ignoreGlobal: true,
          ignoreDynamicRequires: true,
          ignoreTryCatch: false,
          requireReturnsDefault: "auto",
        }),
      ],
    });
    const options = {
      format: "cjs",
      strict: false,
      esModule: false,
      freeze: false,
      inlineDynamicImports: true,
    } as const;
    const [{ code, map }] = (await build.generate({ ...options, sourcemap: "hidden" })).output;
    const sourceMap = mapOf(map!.toString());
    const originOf: Bundle["originOf"] = (position) => {
      const origin = lookUp(sourceMap, position);
      return origin ? { ...origin, file: nameOf(origin.file) } : { ...position, file: `the bundle of ${entryName}` };
    };
    return { code, originOf, findings };
  } catch (error) {
    const { loc, id, message, cause } = error as RollupError;
    if (error instanceof InputError) throw new InputError(message.replace(/^Could not load .*?: /, ""));
    if (!loc) throw new InputError(`cannot bundle ${entryName}: ${message.slice(0, 300)}`);
    const reason = cause instanceof Error ? cause.message : message.replace(/^.*?\(\d+:\d+\): /, "");
    // What is missing from a file that could not be read is no mistake of its own.
    if (!findings.some(({ fatal }) => fatal)) {
      findings.push({
        file: nameOf(loc.file ?? id ?? entry),
        line: loc.line,
        column: loc.column + 1,
        message: reason,
        fatal: true,
      });
    }
    return { code: "", originOf: (position) => ({ ...position, file: entryName }), findings };
  }
};

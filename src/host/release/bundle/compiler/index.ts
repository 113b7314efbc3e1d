// The two jobs of TypeScript's compiler: to take the types out of a file, and to write a script anew in ES5.
import ts from "typescript";
import { type Located, locate } from "../../findings.js";
import type { Script } from "../../script.js";
import { traceBack } from "../../source-map.js";
import { fitToBoard } from "./fit-to-board.js";
import { hideEscapes, keepNumbers, nodesOf, restoreEscapes } from "./literals.js";

const COMPILER_OPTIONS: ts.CompilerOptions = {
  module: ts.ModuleKind.Preserve,
  useDefineForClassFields: false,
  removeComments: true,
  sourceMap: true,
  newLine: ts.NewLineKind.LineFeed,
};
/** "Octal literals are not allowed." Espruino allows them. */
const OCTAL_LITERAL = 1121;

/** With any mistake, `script` is the one that was given. */
export interface Compiled {
  script: Script;
  mistakes: Located[];
}

type TargetChoice = (nodes: ts.Node[]) => ts.ScriptTarget;

const translate = (source: Script, fileName: string, targetFor: TargetChoice): Compiled => {
  const nodes = nodesOf(source.code, fileName);
  const { outputText, sourceMapText, diagnostics } = ts.transpileModule(hideEscapes(source, nodes).code, {
    fileName,
    compilerOptions: { ...COMPILER_OPTIONS, target: targetFor(nodes) },
    reportDiagnostics: true,
    transformers: { after: [keepNumbers, fitToBoard] },
  });
  const mistakes = diagnostics!
    .filter(({ code }) => code !== OCTAL_LITERAL)
    .map(({ start = 0, messageText }) => ({
      at: start,
      message: ts.flattenDiagnosticMessageText(messageText, " "),
      fatal: true,
    }));
  if (mistakes.length) return { script: source, mistakes: locate(source, mistakes) };
  const code = outputText.replace(/\/\/# sourceMappingURL=.*$/, "");
  return {
    script: restoreEscapes(
      traceBack(
        code,
        () => sourceMapText!,
        () => source,
        source,
      ),
    ),
    mistakes: [],
  };
};

const compile = (source: Script, fileName: string, targetFor: TargetChoice): Compiled => {
  try {
    return translate(source, fileName, targetFor);
  } catch (error) {
    if (!(error instanceof RangeError)) throw error;
    return { script: source, mistakes: locate(source, [{ at: 0, message: "this is nested too deeply", fatal: true }]) };
  }
};

/**
 * `import` and `export` stay. ES2015 is the last edition without `**` and `?.`, which Espruino lacks. It would make
 * generators of async functions, though, so a file with those keeps them until it is lowered.
 */
export const stripTypes = (source: Script): Compiled =>
  compile(source, "file.ts", (nodes) =>
    nodes.some(({ kind }) => kind === ts.SyntaxKind.AsyncKeyword) ? ts.ScriptTarget.ES2017 : ts.ScriptTarget.ES2015,
  );

export const toEs5 = (source: Script): Compiled => compile(source, "file.js", () => ts.ScriptTarget.ES5);

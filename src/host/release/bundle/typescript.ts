// Translates TypeScript with its own compiler, and keeps each literal as it was written.
import { SourceMap, type SourceMapPayload, type SourceMapping } from "node:module";
import ts from "typescript";
import { InputError } from "../../input.js";
import type { Finding } from "../dialect/finding.js";
import { type Located, locate } from "../findings.js";
import { addedTo, type Edit, editScript, type Script, scriptOf } from "../script.js";

const COMPILER_OPTIONS: ts.CompilerOptions = {
  // The last edition without `**` and `?.`, which Espruino lacks.
  target: ts.ScriptTarget.ES2015,
  module: ts.ModuleKind.Preserve,
  useDefineForClassFields: false,
  removeComments: true,
  sourceMap: true,
  newLine: ts.NewLineKind.LineFeed,
};
/** "Octal literals are not allowed." Espruino allows them. */
const OCTAL_LITERAL = 1121;

// The compiler spells some strings anew, such as an enum's, and would turn "\x81" into "\u0081", which is other bytes on
// a board. So it is shown no escape. Both characters of each are moved among the low surrogates, which text from a file
// never has alone, and moved back afterwards. Any \u in a string that it prints is then its own, and is undone.
const HIDDEN = 0xdc00;
const ESCAPE = /\\[ -~]/g;
const HIDDEN_CHARACTER = /[\udc20-\udc7e]/gu;

const shift = (text: string, by: number): string =>
  String.fromCharCode(...Array.from(text, (character) => character.charCodeAt(0) + by));

const hideEscapes = (literal: string): string => literal.replace(ESCAPE, (escape) => shift(escape, HIDDEN));

const restoreEscapes = (literal: string): string =>
  literal
    .replace(/\\u([0-9a-f]{4})/gi, (_escape, digits: string) => String.fromCharCode(parseInt(digits, 16)))
    .replace(HIDDEN_CHARACTER, (character) => shift(character, -HIDDEN));

const nodesOf = (code: string): ts.Node[] => {
  const nodes: ts.Node[] = [ts.createSourceFile("file.ts", code, ts.ScriptTarget.Latest, true)];
  for (const node of nodes) node.forEachChild((child) => void nodes.push(child));
  return nodes;
};

const respellStrings = (script: Script, nodes: ts.Node[], respell: (literal: string) => string): Script => {
  const strings = nodes.filter((node) => ts.isStringLiteral(node) || ts.isTemplateLiteralToken(node));
  return editScript(
    script,
    strings.map((node): Edit => ({ start: node.getStart(), end: node.end, text: respell(node.getText()) })),
  );
};

/** Without this, the compiler writes 1_000 and 010 in its own way. */
const keepNumbers: ts.TransformerFactory<ts.SourceFile> = (context) => (file) => {
  const visit = (node: ts.Node): ts.Node => {
    const text = ts.isNumericLiteral(node) && node.pos >= 0 ? node.getText(file) : "";
    if (!/_|^0\d/.test(text)) return ts.visitEachChild(node, visit, context);
    const literal = ts.factory.createNumericLiteral(text);
    return ts.isPropertyAccessExpression(node.parent) ? ts.factory.createParenthesizedExpression(literal) : literal;
  };
  return ts.visitEachChild(file, visit, context);
};

/** The compiler would make generators of them, and the finding would then name something that nobody wrote. */
const findAsync = (nodes: ts.Node[]): Finding[] =>
  nodes
    .filter(({ kind }) => kind === ts.SyntaxKind.AsyncKeyword)
    .map((node) => ({ at: node.getStart(), message: "Espruino has no async functions", fatal: true }));

const traceBack = (code: string, sourceMap: string, source: Script, file: string): Script => {
  const [output, map] = [scriptOf(code, file), new SourceMap(JSON.parse(sourceMap) as SourceMapPayload)];
  const placeOf: Script["placeOf"] = (at) => {
    const { line, column } = output.placeOf(at);
    const { originalLine, originalColumn }: Partial<SourceMapping> = map.findEntry(line - 1, column - 1);
    return originalLine === undefined
      ? source.placeOf(0)
      : { file, line: originalLine + 1, column: originalColumn! + 1 };
  };
  return { code, placeOf };
};

const translate = (source: Script, file: string, findings: Located[]): Script => {
  const nodes = nodesOf(source.code);
  const { outputText, sourceMapText, diagnostics } = ts.transpileModule(
    respellStrings(source, nodes, hideEscapes).code,
    {
      fileName: "file.ts",
      compilerOptions: COMPILER_OPTIONS,
      reportDiagnostics: true,
      transformers: { after: [keepNumbers] },
    },
  );
  const mistakes = diagnostics!
    .filter(({ code }) => code !== OCTAL_LITERAL)
    .map(({ start = 0, messageText }) => ({
      at: start,
      message: ts.flattenDiagnosticMessageText(messageText, " "),
      fatal: true,
    }))
    .concat(findAsync(nodes));
  for (const mistake of locate(source, mistakes)) findings.push(mistake);
  if (mistakes.length) return addedTo(source, "");
  const code = outputText.replace(/\/\/# sourceMappingURL=.*$/, "");
  return respellStrings(traceBack(code, sourceMapText!, source, file), nodesOf(code), restoreEscapes);
};

/** `import` and `export` stay. Mistakes go to `findings`, and the result is then empty. */
export const translateTypeScript = (source: Script, file: string, findings: Located[]): Script => {
  try {
    return translate(source, file, findings);
  } catch (error) {
    if (error instanceof RangeError) throw new InputError(`${file}: the TypeScript is too deeply nested to read`);
    throw error;
  }
};
